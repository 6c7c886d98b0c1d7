package cleave.functions;

import java.util.Arrays;
import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;

/** A row's cell: {@code cleave_seal(ticket, group, row id, the group's values...)}. */
public final class Seal extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(Type.BINARY);
  }

  @Override
  Body start(Row first) throws HiveException {
    Ticket ticket = first.ticket();
    Cells cells = new Cells(first.number(1), ticket);
    Value id = new Value();
    Value[] values = new Value[cells.members.length];
    Arrays.setAll(values, i -> new Value());
    return row -> {
      for (int i = 0; i < values.length; i++) {
        row.read(3 + i, ticket.types[cells.members[i]], values[i]);
      }
      return cells.seal(row.read(2, Type.BIGINT, id).low, values).toArray();
    };
  }
}
