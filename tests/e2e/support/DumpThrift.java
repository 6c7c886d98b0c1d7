import java.util.Map;
import org.apache.thrift.TEnum;
import org.apache.thrift.TFieldIdEnum;
import org.apache.thrift.meta_data.*;

/** Prints the fields and constants of the named classes of hive-service-rpc, one on each line. */
public class DumpThrift {
  static String typeOf(FieldValueMetaData value) {
    if (value instanceof StructMetaData struct) return struct.structClass.getSimpleName();
    if (value instanceof ListMetaData list) return "list<" + typeOf(list.elemMetaData) + ">";
    if (value instanceof MapMetaData map) {
      return "map<" + typeOf(map.keyMetaData) + "," + typeOf(map.valueMetaData) + ">";
    }
    return switch (value.type) {
      case 2 -> "bool";
      case 3 -> "i8";
      case 4 -> "double";
      case 6 -> "i16";
      case 8, 16 -> "i32";
      case 10 -> "i64";
      case 11 -> value.isBinary() ? "binary" : "string";
      case 12 -> value.getTypedefName(); // A struct that is declared after its use.
      default -> "other";
    };
  }

  public static void main(String[] names) throws Exception {
    for (String name : names) {
      Class<?> type = Class.forName("org.apache.hive.service.rpc.thrift." + name);
      if (type.isEnum()) {
        for (Object constant : type.getEnumConstants()) {
          System.out.println(name + " " + constant + " " + ((TEnum) constant).getValue());
        }
        continue;
      }
      for (var entry : ((Map<?, ?>) type.getField("metaDataMap").get(null)).entrySet()) {
        var field = (FieldMetaData) entry.getValue();
        System.out.println(
            String.join(
                " ",
                name,
                String.valueOf(((TFieldIdEnum) entry.getKey()).getThriftFieldId()),
                field.requirementType == 1 ? "required" : "optional",
                typeOf(field.valueMetaData),
                field.fieldName));
      }
    }
  }
}
