package cleave.functions;

/** The short codes of one column's values. NULL is 0. Immutable. */
final class Packing {
  final int width;
  private final long leastHigh;
  private final long leastLow;
  private final byte[][] words;

  Packing(Ticket ticket, String name) {
    long[] numbers = ticket.numbers(name);
    width = (int) numbers[0];
    leastHigh = numbers[1];
    leastLow = numbers[2];
    words = ticket.strings(name + ".words");
  }

  long encode(Type type, Value value, Buffer spare) {
    if (value.isNull) {
      return 0;
    }
    if (!type.isBytes()) {
      return value.low - leastLow + 1;
    }
    spare.length = 0;
    value.addKey(type, spare);
    int code = spare.rankAmong(words);
    if (code == 0 || spare.compareTo(words[code - 1]) != 0) {
      throw Refusal.of("The rows have changed while they were being loaded.");
    }
    return code;
  }

  void decode(Type type, long code, Value value) {
    if (code == 0) {
      value.setNull();
    } else if (type.isBytes()) {
      byte[] word = words[(int) code - 1];
      value.setBytes(word, 0, word.length);
    } else {
      long low = leastLow + code - 1;
      value.setNumber(leastHigh + (Long.compareUnsigned(low, leastLow) < 0 ? 1 : 0), low);
    }
  }
}
