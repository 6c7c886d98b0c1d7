package cleave.functions;

/** AES-CMAC (RFC 4493), which the JDK lacks. Each result is left in {@link #aes}. */
final class Cmac {
  final Aes aes;
  private final long wholeHigh;
  private final long wholeLow;
  private final long paddedHigh;
  private final long paddedLow;

  Cmac(byte[] key, int length) {
    aes = new Aes(key, 0, length);
    aes.encrypt(0, 0);
    wholeHigh = doubledHigh(aes.high, aes.low);
    wholeLow = doubledLow(aes.high, aes.low);
    paddedHigh = doubledHigh(wholeHigh, wholeLow);
    paddedLow = doubledLow(wholeHigh, wholeLow);
  }

  static long doubledHigh(long high, long low) {
    return high << 1 | low >>> 63;
  }

  static long doubledLow(long high, long low) {
    return low << 1 ^ (high >> 63 & 0x87);
  }

  /** Writes the padding of a short last block after the message's end. */
  static void pad(Buffer message) {
    message.words.putLong(message.length, Long.MIN_VALUE).putLong(message.length + 8, 0);
  }

  void ofBlock(long high, long low) {
    aes.encrypt(high ^ wholeHigh, low ^ wholeLow);
  }

  /** Goes on from a chaining value, which is zero at the start of a message. */
  void finish(long chainHigh, long chainLow, Buffer rest) {
    long high = chainHigh;
    long low = chainLow;
    int at = 0;
    for (; rest.length - at > 16; at += 16) {
      aes.encrypt(high ^ rest.words.getLong(at), low ^ rest.words.getLong(at + 8));
      high = aes.high;
      low = aes.low;
    }
    boolean isWhole = rest.length - at == 16;
    pad(rest);
    aes.encrypt(
        high ^ rest.words.getLong(at) ^ (isWhole ? wholeHigh : paddedHigh),
        low ^ rest.words.getLong(at + 8) ^ (isWhole ? wholeLow : paddedLow));
  }
}
