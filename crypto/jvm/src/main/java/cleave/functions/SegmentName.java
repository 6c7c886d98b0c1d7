package cleave.functions;

import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector.PrimitiveCategory;

/** The name of a row's segment, or NULL: {@code cleave_segment_of(ticket, row id)}. */
public final class SegmentName extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(PrimitiveCategory.STRING);
  }

  @Override
  Body start(Row first) throws HiveException {
    Segments segments = first.ticket().segments;
    Value id = new Value();
    Buffer name = new Buffer();
    return row -> {
      int segment = row.read(1, Type.BIGINT, id).isNull ? -1 : segments.find(id.low, -1);
      if (segment < 0) {
        return null;
      }
      name.length = 0;
      name.addBigEndian(segments.id(segment));
      return name.toHex();
    };
  }
}
