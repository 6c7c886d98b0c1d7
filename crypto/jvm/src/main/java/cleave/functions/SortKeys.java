package cleave.functions;

/** Bytes that sort a load's rows by what the public site sees of them. Not thread-safe. */
final class SortKeys {
  private static final int NULL_MARK = 0xff;
  private static final int MOST_SORTED_BYTES = 256;

  final Type[] types;
  private final String[] ways; // Each is bucket, period, start or whole.
  private final Index[] indexes;
  private final byte[][] periods;
  private final Buffer part = new Buffer();

  SortKeys(Ticket ticket) {
    int[] positions = ticket.smallNumbers("order");
    ways = ticket.list("order.ways");
    periods = ticket.strings("order.periods");
    types = new Type[positions.length];
    indexes = new Index[positions.length];
    for (int i = 0; i < positions.length; i++) {
      types[i] = ticket.types[positions[i]];
      indexes[i] = ways[i].equals("bucket") ? new Index(ticket, positions[i]) : null;
    }
  }

  /** Adds a row's value of one of the keys. No value's bytes start with another's. */
  void add(int key, Value value, Buffer sortable) {
    if (indexes[key] != null) {
      sortable.addBigEndian(indexes[key].bucketOf(value));
      return;
    }
    if (value.isNull) {
      sortable.add(NULL_MARK);
      return;
    }
    part.length = 0;
    value.addKey(types[key], part);
    if (ways[key].equals("period")) {
      sortable.add(part.rankAmong(periods));
      return;
    }
    sortable.add(0);
    if (types[key].isBytes()) {
      int most = ways[key].equals("whole") ? Integer.MAX_VALUE : MOST_SORTED_BYTES;
      sortable.addDelimited(part.bytes, 0, Math.min(part.length, most));
    } else {
      sortable.add(part.bytes, 0, part.length);
    }
  }
}
