package cleave.functions;

import java.io.IOException;
import java.io.InputStream;
import java.lang.ref.WeakReference;
import java.util.HashMap;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hive.ql.exec.MapredContext;

/** Redeems tickets. SQL has a file's URL and the secret that opens it, and needs both. */
final class Tickets {
  // One task's calls share a reading. A ticket whose file is gone soon stops working.
  private static final long SHARED_MILLIS = 5_000;
  private static final Map<String, Reading> RECENT = new HashMap<>();

  private static final class Reading extends WeakReference<Ticket> {
    final long time = System.currentTimeMillis();

    Reading(Ticket ticket) {
      super(ticket);
    }
  }

  private Tickets() {}

  static synchronized Ticket redeem(String text) {
    long now = System.currentTimeMillis();
    RECENT.values().removeIf(reading -> Math.abs(now - reading.time) > SHARED_MILLIS);
    Ticket ticket = RECENT.containsKey(text) ? RECENT.get(text).get() : null;
    if (ticket == null) {
      int mark = text.lastIndexOf('#');
      ticket = read(text.substring(0, mark), Buffer.fromHex(text.substring(mark + 1)));
      RECENT.put(text, new Reading(ticket));
    }
    if (now / 1000 > ticket.numbers("expires")[0]) {
      throw Refusal.of("The ticket has expired. Check the cluster's clocks.");
    }
    return ticket;
  }

  private static Ticket read(String url, byte[] secret) {
    MapredContext task = MapredContext.get();
    Configuration settings = task == null ? new Configuration() : task.getJobConf();
    Path path = new Path(url);
    Buffer sealed = new Buffer();
    Buffer plain = new Buffer();
    try (InputStream file = path.getFileSystem(settings).open(path)) {
      byte[] part = new byte[1 << 16];
      for (int count = 0; count >= 0; count = file.read(part)) {
        sealed.add(part, 0, count);
      }
      if (!new Siv(secret).open(0, 0, sealed, plain)) {
        throw Refusal.of("The ticket does not open " + url + ".");
      }
      return new Ticket(plain.toArray());
    } catch (IOException cause) {
      throw Refusal.of(
          "A task cannot read its ticket. Every node must reach sites.private.staging: " + cause);
    }
  }
}
