package cleave.functions;

/** AES-SIV (RFC 5297), with an address of two little-endian words as the associated data. */
final class Siv {
  static final int TAG_BYTES = 16;
  private static final long COUNTER_MASK = 0x7fffffff7fffffffL;

  private final Cmac cmac;
  private final Aes stream;
  private final long startHigh;
  private final long startLow;

  Siv(byte[] key) {
    cmac = new Cmac(key, key.length / 2);
    stream = new Aes(key, key.length / 2, key.length / 2);
    cmac.ofBlock(0, 0);
    startHigh = Cmac.doubledHigh(cmac.aes.high, cmac.aes.low);
    startLow = Cmac.doubledLow(cmac.aes.high, cmac.aes.low);
  }

  void seal(long segment, long row, Buffer plain, Buffer sealed) {
    authenticate(segment, row, plain);
    sealed.length = 0;
    sealed.addBigEndian(cmac.aes.high);
    sealed.addBigEndian(cmac.aes.low);
    sealed.add(plain.bytes, 0, plain.length);
    applyStream(cmac.aes.high, cmac.aes.low, sealed, TAG_BYTES);
  }

  /** False, with {@code plain} emptied, unless the message is authentic. */
  boolean open(long segment, long row, Buffer sealed, Buffer plain) {
    plain.length = 0;
    if (sealed.length < TAG_BYTES) {
      return false;
    }
    final long tagHigh = sealed.words.getLong(0);
    final long tagLow = sealed.words.getLong(8);
    plain.add(sealed.bytes, TAG_BYTES, sealed.length - TAG_BYTES);
    applyStream(tagHigh, tagLow, plain, 0);
    authenticate(segment, row, plain);
    if ((cmac.aes.high ^ tagHigh | cmac.aes.low ^ tagLow) == 0) {
      return true;
    }
    plain.length = 0;
    return false;
  }

  private void authenticate(long segment, long row, Buffer plain) {
    cmac.ofBlock(Long.reverseBytes(segment), Long.reverseBytes(row));
    long high = startHigh ^ cmac.aes.high;
    long low = startLow ^ cmac.aes.low;
    if (plain.length < 16) {
      Cmac.pad(plain);
      cmac.ofBlock(
          Cmac.doubledHigh(high, low) ^ plain.words.getLong(0),
          Cmac.doubledLow(high, low) ^ plain.words.getLong(8));
      return;
    }
    plain.xorBlock(plain.length - 16, high, low);
    cmac.finish(0, 0, plain);
    plain.xorBlock(plain.length - 16, high, low);
  }

  private void applyStream(long tagHigh, long tagLow, Buffer text, int start) {
    long counter = tagLow & COUNTER_MASK;
    for (int at = start; at < text.length; at += 16) {
      stream.encrypt(tagHigh, counter++);
      text.xorBlock(at, stream.high, stream.low);
    }
  }
}
