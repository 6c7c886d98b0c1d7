package cleave.functions;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The sums of some rows of one segment: see docs/formats.md. */
final class Digest implements Summary {
  private static final int MOST_OWN_DIGESTS = 16384;
  private static final int SHARED_DIGESTS = 256;

  long rows;
  long forgedCells;
  private long[] sums = new long[0]; // For each column, the high word and the low.
  private final List<Buckets> indexes = new ArrayList<>();

  private static final class Buckets {
    int modulus;
    Map<Integer, long[]> totals = new HashMap<>(); // The rows, and the sum of their hashes.

    void add(int id, long rows, long sum) {
      long[] total = totals.computeIfAbsent(modulus == 0 ? id : id % modulus, any -> new long[2]);
      total[0] += rows;
      total[1] += sum;
      if (totals.size() > MOST_OWN_DIGESTS) {
        share();
      }
    }

    void share() {
      Map<Integer, long[]> own = totals;
      totals = new HashMap<>();
      modulus = SHARED_DIGESTS;
      own.forEach((id, total) -> add(id, total[0], total[1]));
    }
  }

  void start(int columns, int indexCount) {
    if (sums.length < 2 * columns) {
      sums = new long[2 * columns];
    }
    while (indexes.size() < indexCount) {
      indexes.add(new Buckets());
    }
  }

  void add(int column, long high, long low) {
    long sum = sums[2 * column + 1] + low;
    sums[2 * column] += high + (Long.compareUnsigned(sum, low) < 0 ? 1 : 0);
    sums[2 * column + 1] = sum;
  }

  void addToBucket(int index, int id, long hash) {
    indexes.get(index).add(id, 1, hash);
  }

  @Override
  public void merge(ByteBuffer other) {
    rows += other.getLong();
    forgedCells += other.getLong();
    int columns = (int) other.getLong();
    int indexCount = (int) other.getLong();
    start(columns, indexCount);
    for (int column = 0; column < columns; column++) {
      add(column, other.getLong(), other.getLong());
    }
    for (Buckets index : indexes.subList(0, indexCount)) {
      if (other.getLong() != 0) {
        index.share();
      }
      for (long left = other.getLong(); left > 0; left--) {
        index.add(other.getInt(), other.getInt(), other.getLong());
      }
    }
  }

  @Override
  public void write(Buffer out) {
    for (long word : new long[] {rows, forgedCells, sums.length / 2, indexes.size()}) {
      out.addBigEndian(word);
    }
    for (long word : sums) {
      out.addBigEndian(word);
    }
    for (Buckets index : indexes) {
      out.addBigEndian(index.modulus);
      out.addBigEndian(index.totals.size());
      for (Map.Entry<Integer, long[]> bucket : new TreeMap<>(index.totals).entrySet()) {
        out.addBigEndian((long) bucket.getKey() << 32 | bucket.getValue()[0]);
        out.addBigEndian(bucket.getValue()[1]);
      }
    }
  }
}
