package dev.gangway.publish;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.LoggerFactory;

/** A value that a name has been given. */
public record NameVersion(long sequence, String value, Instant time) {
  /** Returns a name's versions, oldest first. A line that a crash has cut short is left out. */
  static List<NameVersion> read(Path file) throws IOException {
    List<NameVersion> versions = new ArrayList<>();
    for (String line :
        Files.exists(file)
            ? TextFile.decode(Files.readAllBytes(file))
                .lines()
                .filter(text -> !text.isBlank())
                .toList()
            : List.<String>of()) {
      try {
        Json fields = Json.parse(Utf8.encode(line));
        versions.add(
            new NameVersion(
                Long.parseUnsignedLong(fields.text("sequence")),
                fields.text("value"),
                Instant.parse(fields.text("time"))));
      } catch (IllegalArgumentException | DateTimeException e) {
        LoggerFactory.getLogger(NameVersion.class)
            .warn(
                "a line of {} is skipped: {}",
                file,
                Utf8.printable(String.valueOf(e.getMessage())));
      }
    }
    return versions;
  }

  /** The line feed comes first, so that a line which was cut short cannot spoil the next. */
  void appendTo(Path file) throws IOException {
    DurableFiles.append(
        file,
        Utf8.encode(
            "\n"
                + Utf8.decode(
                        Json.line(
                            Json.fields(
                                "sequence",
                                Long.toUnsignedString(sequence),
                                "value",
                                value,
                                "time",
                                time)))
                    .strip()));
  }
}
