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
import java.util.function.Consumer;

/**
 * Reads a router's list of peers: one JSON document, or NDJSON, whose lines are used as they come.
 */
final class PeerRecordReader {
  private static final int MAX_BYTES = 1 << 20;
  private static final int MAX_RECORDS = 200;
  private static final int MAX_LINE = 32 << 10;
  private static final int MEMORY_PER_BYTE = 16;

  private PeerRecordReader() {}

  /** {@code field} names the list in a whole document. */
  static void read(WebResponse response, String field, Consumer<PeerRecord> found)
      throws IOException {
    try {
      if (response.type().equals("application/x-ndjson")) {
        readLines(response.body(), found);
      } else {
        byte[] document = response.readAll(MAX_BYTES);
        try (Reservation unused = Decoding.reserve((long) MEMORY_PER_BYTE * document.length)) {
          Json.parse(document).list(field, Json.class).stream()
              .limit(MAX_RECORDS)
              .flatMap(record -> PeerRecord.of(record).stream())
              .forEach(found);
        }
      }
    } catch (IllegalArgumentException e) {
      throw new SourceException(Fault.FAILED, "its answer cannot be read: " + e.getMessage(), e);
    }
  }

  /** A stream may be endless, so it is left once it has given enough. */
  static void readLines(InputStream body, Consumer<PeerRecord> found) throws IOException {
    InputStream in = new BufferedInputStream(body);
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int bytes = 0, records = 0, next = 0;
        next >= 0 && bytes < MAX_BYTES && records < MAX_RECORDS;
        bytes++) {
      next = in.read();
      if (next >= 0 && next != '\n') {
        if (line.size() <= MAX_LINE) {
          line.write(next);
        }
      } else if (line.size() > MAX_LINE) {
        line.reset(); // No peer has that many addresses.
      } else if (!line.toString(UTF_8).isBlank()) {
        PeerRecord.of(Json.parse(line.toByteArray())).ifPresent(found);
        records++;
        line.reset();
      }
    }
  }
}
