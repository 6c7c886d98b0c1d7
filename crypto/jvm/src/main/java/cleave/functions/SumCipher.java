package cleave.functions;

import java.math.BigInteger;

/** The limbs of one of a table's sums: see docs/formats.md. Not thread-safe. */
final class SumCipher {
  private static final int LIMB_BITS = 48;
  private static final long LIMB_MASK = (1L << LIMB_BITS) - 1;
  private static final int COUNT_BITS = 16;
  private static final int TAG_LIMBS = 2;
  private static final int FIRST_FACTOR_USE = 16;
  private static final BigInteger PRIME = BigInteger.ONE.shiftLeft(89).subtract(BigInteger.ONE);

  final Type type;
  private final Segments segments;
  private final Aes aes;
  private final BigInteger[] factors;
  private final long[] limbs;
  private int segment = -1;

  SumCipher(Ticket ticket, int number) {
    String name = "sum." + number;
    byte[] key = ticket.key(name + ".key");
    type = new Type(ticket.list(name + ".type")[0]);
    segments = ticket.segments;
    aes = new Aes(key, 0, key.length);
    limbs = new long[ticket.smallNumbers(name + ".limbs")[0] - TAG_LIMBS];
    factors = new BigInteger[limbs.length];
    for (int limb = 0; limb < limbs.length; limb++) {
      factors[limb] = tagSized(0, 0, FIRST_FACTOR_USE + limb);
    }
  }

  /** One limb of a row. Those of the tag come last. */
  long seal(long row, Value number, int wanted) {
    segment = segments.find(row, segment);
    if (segment < 0) {
      throw Refusal.of("The ticket has no segment for a row.");
    }
    long id = segments.id(segment);
    long carried = 0;
    for (int limb = 0; limb < limbs.length && limb <= wanted; limb++) {
      if (limb % 2 == 0) {
        encrypt(id, row, 1 + limb / 2);
      }
      long pad = Long.reverseBytes(limb % 2 == 0 ? aes.high : aes.low) & LIMB_MASK;
      carried = (carried >> LIMB_BITS) + pad + (number.isNull ? 0 : plainLimb(number, limb));
      limbs[limb] = carried & LIMB_MASK;
    }
    if (wanted < limbs.length) {
      return limbs[wanted];
    }
    BigInteger tag = tagSized(id, row, 0);
    for (int limb = 0; limb < limbs.length; limb++) {
      tag = tag.add(factors[limb].multiply(BigInteger.valueOf(limbs[limb])));
    }
    return tag.mod(PRIME).shiftRight((wanted - limbs.length) * LIMB_BITS).longValue() & LIMB_MASK;
  }

  private static long plainLimb(Value number, int limb) {
    long[] limbs = {
      number.low << COUNT_BITS | 1,
      number.low >>> 32 | number.high << 32,
      number.high >> COUNT_BITS,
      number.high >> 63
    };
    return limbs[limb] & LIMB_MASK;
  }

  private void encrypt(long segmentId, long row, int use) {
    aes.encrypt(Long.reverseBytes(segmentId), Long.reverseBytes(row << 8 | use));
  }

  private BigInteger tagSized(long segmentId, long row, int use) {
    encrypt(segmentId, row, use);
    Value block = new Value();
    block.setNumber(Long.reverseBytes(aes.low), Long.reverseBytes(aes.high));
    return block.bigNumber().and(PRIME);
  }
}
