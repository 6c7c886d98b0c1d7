package cleave.functions;

import java.nio.ByteBuffer;
import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.ql.udf.generic.GenericUDAFEvaluator;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;

/** An aggregate over a {@link Summary}. Only the tasks that read rows need a ticket. */
@SuppressWarnings("deprecation") // Every release's methods still take an AggregationBuffer.
abstract class Aggregate<S extends Summary> extends GenericUDAFEvaluator {
  /** The work for one row. */
  interface Body<S> {
    void add(Object[] row, S summary);
  }

  private final class Holder extends AbstractAggregationBuffer {
    S summary = newSummary();
  }

  transient ObjectInspector[] inspectors;
  private transient Body<S> body;

  abstract S newSummary();

  abstract Body<S> start(Object[] first);

  Type resultType() {
    return Type.BINARY;
  }

  Object resultOf(S summary) {
    return bytesOf(summary);
  }

  @Override
  public ObjectInspector init(Mode mode, ObjectInspector[] arguments) throws HiveException {
    super.init(mode, arguments);
    inspectors = arguments;
    body = null;
    boolean isLast = mode == Mode.FINAL || mode == Mode.COMPLETE;
    return Results.inspectorOf(isLast ? resultType() : Type.BINARY);
  }

  @Override
  public AggregationBuffer getNewAggregationBuffer() {
    return new Holder();
  }

  @Override
  public void reset(AggregationBuffer buffer) {
    holder(buffer).summary = newSummary();
  }

  @Override
  public void iterate(AggregationBuffer buffer, Object[] row) {
    if (row == null) {
      return;
    }
    if (body == null) {
      body = start(row);
    }
    body.add(row, holder(buffer).summary);
  }

  @Override
  public Object terminatePartial(AggregationBuffer buffer) {
    return bytesOf(holder(buffer).summary);
  }

  @Override
  public void merge(AggregationBuffer buffer, Object partial) {
    Value value = new Value();
    Arguments.read(partial, inspectors[0], Type.BINARY, value);
    if (!value.isNull) {
      holder(buffer).summary.merge(ByteBuffer.wrap(value.bytes, value.start, value.length));
    }
  }

  @Override
  public Object terminate(AggregationBuffer buffer) {
    return resultOf(holder(buffer).summary);
  }

  @SuppressWarnings("unchecked")
  private Holder holder(AggregationBuffer buffer) {
    return (Holder) buffer;
  }

  private static byte[] bytesOf(Summary summary) {
    Buffer bytes = new Buffer();
    summary.write(bytes);
    return bytes.toArray();
  }
}
