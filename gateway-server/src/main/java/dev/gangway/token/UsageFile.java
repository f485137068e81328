package dev.gangway.token;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What each token has used in its latest month, as a line of JSON for each. Servers add to it under
 * a lock, so two servers on one data directory share each quota.
 */
public record UsageFile(Path file, Path lock) {
  private static final Logger LOG = LoggerFactory.getLogger(UsageFile.class);

  /** Requests, and the bytes of their responses. */
  public record Usage(long requests, long bytes) {
    public static final Usage NONE = new Usage(0, 0);

    Usage plus(Usage more) {
      return new Usage(requests + more.requests, bytes + more.bytes);
    }

    Usage minus(Usage less) {
      return new Usage(requests - less.requests, bytes - less.bytes);
    }
  }

  /** Tells a token from an earlier one that had the same name. */
  public record Key(String name, Instant created) {
    public static Key of(Token token) {
      return new Key(token.name(), token.created());
    }
  }

  /** Quotas go by the calendar month in UTC. */
  public static YearMonth monthOf(Instant time) {
    return YearMonth.from(time.atOffset(ZoneOffset.UTC));
  }

  /** Returns the usage in a month. A bad line is reported and skipped. */
  public Map<Key, Usage> read(YearMonth month) throws IOException {
    Map<Key, Usage> all = new HashMap<>();
    String text = Files.exists(file) ? TextFile.decode(Files.readAllBytes(file)) : "";
    for (String line : text.lines().filter(each -> !each.isBlank()).toList()) {
      try {
        Json fields = Json.parse(Utf8.encode(line));
        if (YearMonth.parse(fields.text("month")).equals(month)) {
          all.put(
              new Key(fields.text("token"), Instant.parse(fields.text("created"))),
              new Usage((long) fields.number("requests"), (long) fields.number("bytes")));
        }
      } catch (IllegalArgumentException | DateTimeException e) {
        LOG.warn(
            "a line of {} is skipped: {}", file, Utf8.printable(String.valueOf(e.getMessage())));
      }
    }
    return all;
  }

  /** Adds to a month's usage, drops that of other months, and returns the sums. */
  Map<Key, Usage> add(YearMonth month, Map<Key, Usage> more) throws IOException {
    try (LockFile unused = LockFile.lock(lock, () -> {})) {
      Map<Key, Usage> all = read(month);
      more.forEach((key, usage) -> all.merge(key, usage, Usage::plus));
      ByteArrayOutputStream lines = new ByteArrayOutputStream();
      all.forEach(
          (key, usage) ->
              lines.writeBytes(
                  Json.line(
                      Json.fields(
                          "token",
                          key.name(),
                          "created",
                          key.created(),
                          "month",
                          month,
                          "requests",
                          usage.requests(),
                          "bytes",
                          usage.bytes()))));
      DurableFiles.write(file, lines.toByteArray());
      return all;
    }
  }
}
