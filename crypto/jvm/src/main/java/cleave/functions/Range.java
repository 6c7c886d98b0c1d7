package cleave.functions;

import java.util.Arrays;
import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;

/** The label of the range that has a sort key: {@code cleave_range(ticket, sort key)}. */
public final class Range extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(Type.BIGINT);
  }

  @Override
  Body start(Row first) throws HiveException {
    Ticket ticket = first.ticket();
    String[] bounds = ticket.list("ranges.bounds"); // The least key of each range but the first.
    long[] labels = ticket.numbers("ranges.labels");
    return row -> {
      int found = Arrays.binarySearch(bounds, row.text(1));
      return labels[found >= 0 ? found + 1 : -found - 1];
    };
  }
}
