package cleave.functions;

import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import org.apache.hadoop.hive.serde2.objectinspector.ListObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.MapObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector.PrimitiveCategory;
import org.apache.hadoop.hive.serde2.objectinspector.StructField;
import org.apache.hadoop.hive.serde2.objectinspector.StructObjectInspector;

/**
 * A plain table's text or complex value, as Cleave stores it: {@code cleave_carry(value)}. Bytes
 * that are not UTF-8 are replaced, as they are on their way to any client.
 */
public final class Carry extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(
        arguments[0] instanceof PrimitiveObjectInspector
            ? PrimitiveCategory.STRING
            : PrimitiveCategory.BINARY);
  }

  @Override
  Body start(Row first) {
    ObjectInspector inspector = first.inspectors[0];
    Map<String, Type> types = new HashMap<>();
    return row -> {
      Object object = row.get(0);
      if (object == null) {
        return null;
      }
      return inspector instanceof PrimitiveObjectInspector
          ? Arguments.text(object, inspector)
          : pack(object, inspector, types);
    };
  }

  /** Gives null where a lazy object turns out to be NULL. */
  private static byte[] pack(Object object, ObjectInspector inspector, Map<String, Type> types) {
    Buffer packed = new Buffer();
    if (inspector instanceof ListObjectInspector) {
      ListObjectInspector list = (ListObjectInspector) inspector;
      if (list.getListLength(object) < 0) {
        return null;
      }
      for (Object element : list.getList(object)) {
        addPart(element, list.getListElementObjectInspector(), types, packed);
      }
    } else if (inspector instanceof MapObjectInspector) {
      MapObjectInspector map = (MapObjectInspector) inspector;
      if (map.getMapSize(object) < 0) {
        return null;
      }
      for (Map.Entry<?, ?> entry : map.getMap(object).entrySet()) {
        addPart(entry.getKey(), map.getMapKeyObjectInspector(), types, packed);
        addPart(entry.getValue(), map.getMapValueObjectInspector(), types, packed);
      }
    } else {
      StructObjectInspector struct = (StructObjectInspector) inspector;
      for (StructField field : struct.getAllStructFieldRefs()) {
        Object member = struct.getStructFieldData(object, field);
        addPart(member, field.getFieldObjectInspector(), types, packed);
      }
    }
    return packed.toArray();
  }

  private static void addPart(
      Object object, ObjectInspector inspector, Map<String, Type> types, Buffer packed) {
    boolean isPrimitive = inspector instanceof PrimitiveObjectInspector;
    Type type =
        isPrimitive ? types.computeIfAbsent(inspector.getTypeName(), Type::new) : Type.BINARY;
    Value value = new Value();
    if (object == null || isPrimitive && type.kind != Type.Kind.STRING) {
      Arguments.read(object, object == null ? null : inspector, type, value);
    } else {
      byte[] bytes =
          isPrimitive
              ? Arguments.text(object, inspector).getBytes(StandardCharsets.UTF_8)
              : pack(object, inspector, types);
      value.setBytes(bytes, 0, bytes == null ? 0 : bytes.length);
      value.isNull = bytes == null;
    }
    value.addPart(type, packed);
  }
}
