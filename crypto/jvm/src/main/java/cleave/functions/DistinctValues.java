package cleave.functions;

import java.nio.ByteBuffer;
import java.util.TreeSet;

/** Counts distinct values to within about 2%, from the least of their hashes. */
final class DistinctValues implements Summary {
  private static final int KEPT_HASHES = 2048;
  private static final long ODD = 0x9e3779b97f4a7c15L;

  private final TreeSet<Long> least = new TreeSet<>();
  private final long[] recent = new long[256]; // A cache, so that repeated values skip the set.
  private long limit = Long.MAX_VALUE;

  void add(Buffer key) {
    long hash = key.length;
    key.words.putLong(key.length, 0);
    for (int at = 0; at <= key.length; at += 8) {
      hash = (hash ^ key.words.getLong(at)) * ODD + ODD;
      hash = (hash ^ hash >>> 29) * ODD;
      hash ^= hash >>> 32;
    }
    addHash(hash >>> 1);
  }

  long count() {
    return least.size() < KEPT_HASHES ? least.size() : (long) (0x1p63 / least.last() * KEPT_HASHES);
  }

  @Override
  public void merge(ByteBuffer other) {
    while (other.hasRemaining()) {
      addHash(other.getLong());
    }
  }

  @Override
  public void write(Buffer out) {
    least.forEach(out::addBigEndian);
  }

  private void addHash(long hash) {
    int slot = (int) (hash % recent.length);
    if (hash >= limit || recent[slot] == hash) {
      return;
    }
    recent[slot] = hash;
    least.add(hash);
    if (least.size() > KEPT_HASHES) {
      least.pollLast();
      limit = least.last();
    }
  }
}
