package dev.gangway.peers;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.PeriodicTask;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a {@link PeerBook} across restarts, as a line of JSON for each peer and each ban. */
public final class PeerFile implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PeerFile.class);
  private static final Duration SAVE_EVERY = Duration.ofSeconds(2);

  private final Path file;
  private final PeerBook book;
  private final PeriodicTask saver;
  private final Lock saving = new ReentrantLock();
  private boolean failing;

  private PeerFile(Path file, PeerBook book) {
    this.file = file;
    this.book = book;
    this.saver = PeriodicTask.every("gangway-peer-file", SAVE_EVERY, this::saveQuietly);
  }

  /**
   * Adds what the file has to a book, and from then on saves its changes within seconds, and on
   * closing.
   */
  public static PeerFile keep(Path file, PeerBook book) throws IOException {
    boolean unsaved = book.takeChanged();
    read(file, book);
    if (unsaved) {
      book.changed();
    }
    return new PeerFile(file, book);
  }

  /** Fills a new book from the file, if there is one. A bad line is reported and skipped. */
  public static void read(Path file, PeerBook book) throws IOException {
    List<String> lines =
        Files.exists(file) ? TextFile.decode(Files.readAllBytes(file)).lines().toList() : List.of();
    for (int i = 0; i < lines.size(); i++) {
      try {
        if (!lines.get(i).isBlank()) {
          restore(Json.parse(Utf8.encode(lines.get(i))), book);
        }
      } catch (IllegalArgumentException | DateTimeException e) {
        LOG.warn(
            "{}, line {}, is skipped: {}",
            file,
            i + 1,
            Utf8.printable(String.valueOf(e.getMessage())));
      }
    }
    book.takeChanged();
  }

  /** Writes the book durably, if it has changed. */
  public void save() throws IOException {
    saving.lock();
    try {
      if (book.takeChanged()) {
        ByteArrayOutputStream lines = new ByteArrayOutputStream();
        book.bans().all().forEach(ban -> lines.writeBytes(Json.line(fields(ban))));
        book.all().forEach(peer -> lines.writeBytes(Json.line(fields(peer.stats()))));
        DurableFiles.write(file, lines.toByteArray());
      }
    } catch (IOException e) {
      book.changed();
      throw e;
    } finally {
      saving.unlock();
    }
  }

  @Override
  public void close() throws IOException {
    saver.close();
    save();
  }

  private void saveQuietly() {
    try {
      save();
      failing = false;
    } catch (IOException e) {
      if (!failing) {
        LOG.warn("cannot save {}: {}", file, e.getMessage());
      }
      failing = true;
    }
  }

  private static Map<String, Object> fields(Ban ban) {
    return Json.fields("ban", ban.target(), "until", ban.until(), "reason", ban.reason());
  }

  private static Map<String, Object> fields(PeerStats peer) {
    return Json.fields(
        "peer",
        peer.id(),
        "latencyMicros",
        peer.latency().toNanos() / 1000,
        "success",
        peer.success(),
        "failures",
        peer.failures(),
        "bytesUp",
        peer.bytesUp(),
        "bytesDown",
        peer.bytesDown(),
        "lastingScore",
        peer.banScore().lasting(),
        "decayingScore",
        peer.banScore().decaying(),
        "scoredAt",
        peer.banScore().at(),
        "lastSeen",
        peer.lastSeen(),
        "pausedUntil",
        peer.pausedUntil());
  }

  private static void restore(Json line, PeerBook book) {
    if (line.has("ban")) {
      book.bans()
          .add(
              new Ban(
                  line.text("ban"),
                  line.optionalText("until").map(Instant::parse),
                  line.optionalText("reason").orElse("")));
      return;
    }
    book.restore(
        new PeerStats(
            line.text("peer"),
            Duration.ofNanos((long) (1000 * line.number("latencyMicros"))),
            line.number("success"),
            (long) line.number("failures"),
            (long) line.number("bytesUp"),
            (long) line.number("bytesDown"),
            new BanScore(
                (int) line.number("lastingScore"),
                line.number("decayingScore"),
                Instant.parse(line.text("scoredAt"))),
            Instant.parse(line.text("lastSeen")),
            Instant.parse(line.text("pausedUntil"))));
  }
}
