package cleave.functions;

import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;

/** A value's bucket id: {@code cleave_bucket(ticket, position, value)}. */
public final class Bucket extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(Type.INT);
  }

  @Override
  Body start(Row first) throws HiveException {
    Ticket ticket = first.ticket();
    Index index = new Index(ticket, first.number(1));
    Type type = ticket.types[first.number(1)];
    Value value = new Value();
    return row -> index.bucketOf(row.read(2, type, value));
  }
}
