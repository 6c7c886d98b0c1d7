package cleave.functions;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector.PrimitiveCategory;

/** 128 bits that tell rows apart, in hexadecimal: {@code cleave_hash(values...)}. It has no key. */
public final class RowHash extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(PrimitiveCategory.STRING);
  }

  @Override
  Body start(Row first) {
    MessageDigest sha;
    try {
      sha = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException cause) {
      throw new IllegalStateException(cause);
    }
    Type[] types =
        Arrays.stream(first.inspectors)
            .map(each -> new Type(each.getTypeName()))
            .toArray(Type[]::new);
    Value value = new Value();
    Buffer packed = new Buffer();
    return row -> {
      packed.length = 0;
      for (int i = 0; i < types.length; i++) {
        row.read(i, types[i], value).addPart(types[i], packed);
      }
      sha.update(packed.bytes, 0, packed.length);
      packed.length = 0;
      packed.add(sha.digest(), 0, 16);
      return packed.toHex();
    };
  }
}
