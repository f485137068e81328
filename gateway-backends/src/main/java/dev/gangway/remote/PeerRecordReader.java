package dev.gangway.remote;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.text.Json;
import dev.gangway.web.WebResponse;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Iterator;
import java.util.function.Predicate;

/**
 * Reads a router's list of peers: one JSON document, or NDJSON, whose lines are used as they come.
 */
final class PeerRecordReader {
  private static final int MAX_BYTES = 1 << 20;
  private static final int MAX_STREAM_BYTES = 4 << 20;

  /** The most records that are taken from one answer. Records that are of no use do not count. */
  private static final int MAX_RECORDS = 200;

  private static final int MAX_LINE = 32 << 10;
  private static final int MEMORY_PER_BYTE = 16;

  private PeerRecordReader() {}

  /**
   * {@code field} names the list in a whole document. {@code found} says whether a record was of
   * use.
   */
  static void read(WebResponse response, String field, Predicate<PeerRecord> found)
      throws IOException {
    try {
      if (response.type().equals("application/x-ndjson")) {
        readLines(response.body(), found);
      } else {
        readDocument(response.readAll(MAX_BYTES), field, found);
      }
    } catch (IllegalArgumentException e) {
      throw new SourceException(Fault.FAILED, "its answer cannot be read: " + e.getMessage(), e);
    }
  }

  /**
   * Reads NDJSON until it ends or has given enough records, since a stream may be endless. A line
   * that cannot be parsed is thrown as a failure only after the other lines have been used.
   */
  static void readLines(InputStream body, Predicate<PeerRecord> found) throws IOException {
    InputStream in = new BufferedInputStream(body);
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    IllegalArgumentException unreadable = null;
    int used = 0;
    for (int bytes = 0, next = 0;
        next >= 0 && bytes < MAX_STREAM_BYTES && used < MAX_RECORDS;
        bytes++) {
      next = in.read();
      if (next >= 0 && next != '\n') {
        if (line.size() <= MAX_LINE) {
          line.write(next);
        }
        continue;
      }
      try {
        // An overlong line is skipped, as no real peer has that many addresses.
        if (line.size() <= MAX_LINE && !line.toString(UTF_8).isBlank()) {
          used += PeerRecord.of(Json.parse(line.toByteArray())).filter(found).isPresent() ? 1 : 0;
        }
      } catch (IllegalArgumentException e) {
        unreadable = e;
      }
      line.reset();
    }
    if (unreadable != null) {
      throw unreadable;
    }
  }

  private static void readDocument(byte[] document, String field, Predicate<PeerRecord> found) {
    if (document.length == 0) {
      return;
    }
    try (Reservation unused = Decoding.reserve((long) MEMORY_PER_BYTE * document.length)) {
      Iterator<Json> records = Json.parse(document).list(field, Json.class).iterator();
      for (int used = 0; used < MAX_RECORDS && records.hasNext(); ) {
        used += PeerRecord.of(records.next()).filter(found).isPresent() ? 1 : 0;
      }
    }
  }
}
