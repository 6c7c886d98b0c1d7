package cleave.functions;

import java.security.SecureRandom;
import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.ql.udf.UDFType;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;

/**
 * A secret random BIGINT: {@code cleave_random(ticket)}. Whoever could predict a shuffle could undo
 * it, so the engines' own generators will not do.
 */
@UDFType(deterministic = false)
public final class RandomWord extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(Type.BIGINT);
  }

  @Override
  Body start(Row first) throws HiveException {
    first.ticket(); // A task that cannot read from staging would write its rows elsewhere.
    byte[] key = new byte[32];
    new SecureRandom().nextBytes(key);
    Aes stream = new Aes(key, 0, key.length);
    long[] counter = {0};
    return row -> {
      stream.encrypt(0, counter[0]++);
      return stream.low;
    };
  }
}
