package cleave.functions;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Maps one column's values to their bucket ids. Not thread-safe. */
final class Index {
  private final Type type;
  private final Buffer key = new Buffer();
  // A range index has these. NULL's id comes first.
  private final int[] ids;
  private final byte[][] cuts;
  // A hash index has these.
  private Mac mac;
  private int bits;

  Index(Ticket ticket, int position) {
    String name = "index." + position;
    type = ticket.types[position];
    ids = ticket.smallNumbers(name + ".ids");
    cuts = ticket.strings(name + ".cuts");
    if (ids.length > 0) {
      return;
    }
    try {
      mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(ticket.key(name + ".key"), mac.getAlgorithm()));
    } catch (GeneralSecurityException cause) {
      throw new IllegalStateException(cause);
    }
    bits = ticket.smallNumbers(name + ".bits")[0];
  }

  int bucketOf(Value value) {
    key.length = 0;
    if (!value.isNull) {
      value.addKey(type, key);
    }
    if (mac == null) {
      return ids[value.isNull ? 0 : 1 + key.rankAmong(cuts)];
    }
    mac.update((byte) (value.isNull ? '-' : 'v'));
    mac.update(key.bytes, 0, key.length);
    return (int) (Integer.toUnsignedLong(ByteBuffer.wrap(mac.doFinal()).getInt()) >> 32 - bits);
  }
}
