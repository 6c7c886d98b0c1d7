package cleave.functions;

import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;

/** One column of a cell: {@code cleave_open(ticket, group, position, type, row id, cell)}. */
public final class Open extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.reusingInspectorOf(typeNamedBy(arguments[3]));
  }

  @Override
  Body start(Row first) throws HiveException {
    Ticket ticket = first.ticket();
    int position = first.number(2);
    Cells cells = ticket.cellsOf(first.number(1));
    int member = cells.memberAt(position);
    Results results = new Results(ticket.types[position]);
    Value id = new Value();
    Value value = new Value();
    return row -> {
      if (!cells.open(row.read(4, Type.BIGINT, id), row.read(5, Type.BINARY, value))) {
        throw Refusal.of("forged " + ticket.list("number")[0] + " " + position);
      }
      cells.read(member, value);
      return results.of(value);
    };
  }
}
