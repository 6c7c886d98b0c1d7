package cleave.functions;

import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;

/** A limb of a row's sum: {@code cleave_limb(ticket, the sum's number, limb, row id, value)}. */
public final class SumLimb extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(Type.BIGINT);
  }

  @Override
  Body start(Row first) throws HiveException {
    SumCipher cipher = new SumCipher(first.ticket(), first.number(1));
    int limb = first.number(2);
    Value id = new Value();
    Value value = new Value();
    return row ->
        cipher.seal(row.read(3, Type.BIGINT, id).low, row.read(4, cipher.type, value), limb);
  }
}
