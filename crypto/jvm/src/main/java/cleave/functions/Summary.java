package cleave.functions;

import java.nio.ByteBuffer;

/** What an aggregate knows of some rows. Those of different tasks can be merged in any order. */
interface Summary {
  /** Takes in what {@link #write} gave for other rows. */
  void merge(ByteBuffer other);

  void write(Buffer out);
}
