package cleave.functions;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.spec.SecretKeySpec;

/** The JDK's AES, on one block at a time. A block is two big-endian words. */
final class Aes {
  private final Cipher cipher;
  private final ByteBuffer input = ByteBuffer.allocate(16);
  private final ByteBuffer output = ByteBuffer.allocate(16);

  // The last result.
  long high;
  long low;

  Aes(byte[] key, int start, int length) {
    try {
      cipher = Cipher.getInstance("AES/ECB/NoPadding");
      cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(key, start, length, "AES"));
    } catch (GeneralSecurityException cause) {
      throw new IllegalStateException("Cleave needs a Java that has AES-256.", cause);
    }
  }

  void encrypt(long blockHigh, long blockLow) {
    input.putLong(0, blockHigh).putLong(8, blockLow);
    try {
      cipher.update(input.array(), 0, 16, output.array(), 0);
    } catch (GeneralSecurityException cause) {
      throw new IllegalStateException(cause);
    }
    high = output.getLong(0);
    low = output.getLong(8);
  }
}
