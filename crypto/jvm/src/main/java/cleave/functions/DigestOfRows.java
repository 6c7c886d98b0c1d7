package cleave.functions;

import java.util.Arrays;
import org.apache.hadoop.hive.ql.udf.generic.AbstractGenericUDAFResolver;
import org.apache.hadoop.hive.ql.udf.generic.GenericUDAFEvaluator;
import org.apache.hadoop.hive.serde2.typeinfo.TypeInfo;

/** A {@link Digest}: {@code cleave_digest(ticket, recipe, row id, other columns...)}. */
@SuppressWarnings("deprecation") // The base class passes the newer getEvaluator on to this one.
public final class DigestOfRows extends AbstractGenericUDAFResolver {
  @Override
  public GenericUDAFEvaluator getEvaluator(TypeInfo[] arguments) {
    return new Evaluator();
  }

  /** Engines make one by its name. */
  public static final class Evaluator extends Aggregate<Digest> {
    @Override
    Digest newSummary() {
      return new Digest();
    }

    @Override
    Body<Digest> start(Object[] first) {
      Ticket ticket = Tickets.redeem(Arguments.text(first[0], inspectors[0]));
      Digester digester = new Digester(ticket, Arguments.text(first[1], inspectors[1]));
      Value[] values = new Value[digester.types.length];
      Arrays.setAll(values, i -> new Value());
      return (row, digest) -> {
        for (int i = 0; i < values.length; i++) {
          Arguments.read(row[2 + i], inspectors[2 + i], digester.types[i], values[i]);
        }
        digester.add(values, digest);
      };
    }
  }
}
