package cleave.functions;

import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import org.apache.hadoop.hive.common.type.HiveDecimal;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.primitive.BinaryObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.primitive.HiveCharObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.primitive.PrimitiveObjectInspectorUtils;
import org.apache.hadoop.hive.serde2.objectinspector.primitive.StringObjectInspector;
import org.apache.hadoop.io.BytesWritable;
import org.apache.hadoop.io.Text;

/** Turns an engine's objects into values. */
final class Arguments {
  private static final int MOST_LONG_DIGITS = 18;

  private Arguments() {}

  /** The value may point into the object. */
  static void read(Object object, ObjectInspector inspector, Type type, Value value) {
    PrimitiveObjectInspector primitive = (PrimitiveObjectInspector) inspector;
    if (object == null) {
      value.setNull();
      return;
    }
    switch (type.kind) {
      case BOOLEAN:
        value.setNumber(PrimitiveObjectInspectorUtils.getBoolean(object, primitive) ? 1 : 0);
        break;
      case FLOAT:
        value.setReal(PrimitiveObjectInspectorUtils.getFloat(object, primitive));
        break;
      case DOUBLE:
        value.setReal(PrimitiveObjectInspectorUtils.getDouble(object, primitive));
        break;
      case DECIMAL:
        readDecimal(PrimitiveObjectInspectorUtils.getHiveDecimal(object, primitive), type, value);
        break;
      case STRING:
      case BINARY:
        readBytes(object, primitive, value);
        break;
      case DATE:
      case TIMESTAMP:
        readBytes(object, primitive, value);
        Times.parse(type, value);
        break;
      default:
        value.setNumber(PrimitiveObjectInspectorUtils.getLong(object, primitive));
    }
  }

  static String text(Object object, ObjectInspector inspector) {
    if (inspector instanceof HiveCharObjectInspector) {
      return ((HiveCharObjectInspector) inspector)
          .getPrimitiveJavaObject(object)
          .getStrippedValue();
    }
    return ((PrimitiveObjectInspector) inspector).getPrimitiveJavaObject(object).toString();
  }

  private static void readDecimal(HiveDecimal number, Type type, Value value) {
    if (number == null) {
      value.setNull();
    } else if (type.precision <= MOST_LONG_DIGITS && number.scale() <= type.scale) {
      value.setNumber(number.scaleByPowerOfTen(type.scale).longValue());
    } else {
      value.setNumber(
          number.bigDecimalValue().setScale(type.scale, RoundingMode.HALF_UP).unscaledValue());
    }
  }

  private static void readBytes(Object object, PrimitiveObjectInspector inspector, Value value) {
    if (inspector instanceof StringObjectInspector && inspector.preferWritable()) {
      Text text = ((StringObjectInspector) inspector).getPrimitiveWritableObject(object);
      value.setBytes(text.getBytes(), 0, text.getLength());
    } else if (inspector instanceof BinaryObjectInspector && inspector.preferWritable()) {
      BytesWritable bytes = ((BinaryObjectInspector) inspector).getPrimitiveWritableObject(object);
      value.setBytes(bytes.getBytes(), 0, bytes.getLength());
    } else {
      byte[] bytes =
          inspector instanceof BinaryObjectInspector
              ? ((BinaryObjectInspector) inspector).getPrimitiveJavaObject(object)
              : text(object, inspector).getBytes(StandardCharsets.UTF_8);
      value.setBytes(bytes, 0, bytes.length);
    }
  }
}
