package cleave.functions;

import org.apache.hadoop.hive.ql.udf.generic.AbstractGenericUDAFResolver;
import org.apache.hadoop.hive.ql.udf.generic.GenericUDAFEvaluator;
import org.apache.hadoop.hive.serde2.typeinfo.TypeInfo;

/** About how many distinct values there are: {@code cleave_distinct(value)}. */
@SuppressWarnings("deprecation") // The base class passes the newer getEvaluator on to this one.
public final class CountDistinct extends AbstractGenericUDAFResolver {
  @Override
  public GenericUDAFEvaluator getEvaluator(TypeInfo[] arguments) {
    return new Evaluator();
  }

  /** Engines make one by its name. */
  public static final class Evaluator extends Aggregate<DistinctValues> {
    @Override
    DistinctValues newSummary() {
      return new DistinctValues();
    }

    @Override
    Body<DistinctValues> start(Object[] first) {
      Type type = new Type(inspectors[0].getTypeName());
      Value value = new Value();
      Buffer key = new Buffer();
      return (row, distinct) -> {
        Arguments.read(row[0], inspectors[0], type, value);
        if (!value.isNull) {
          key.length = 0;
          value.addKey(type, key);
          distinct.add(key);
        }
      };
    }

    @Override
    Type resultType() {
      return Type.BIGINT;
    }

    @Override
    Object resultOf(DistinctValues distinct) {
      return distinct.count();
    }
  }
}
