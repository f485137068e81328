package dev.gangway.publish;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The file with a name's versions, one on each line. Whoever changes it must have the lock on the
 * names.
 */
record HistoryFile(Path file) {
  private static final Logger LOG = LoggerFactory.getLogger(HistoryFile.class);
  private static final int MAX_LINES = 1000;

  /** Returns the versions, oldest first. A line that cannot be read is left out. */
  List<NameVersion> read() throws IOException {
    List<NameVersion> versions = new ArrayList<>();
    String text = Files.exists(file) ? TextFile.decode(Files.readAllBytes(file)) : "";
    for (String line : text.lines().filter(each -> !each.isBlank()).toList()) {
      try {
        versions.add(NameVersion.parse(line));
      } catch (IllegalArgumentException e) {
        LOG.warn(
            "a line of {} is skipped: {}", file, Utf8.printable(String.valueOf(e.getMessage())));
      }
    }
    return versions;
  }

  /** Adds a version. Once the file is full, the oldest goes. */
  void append(NameVersion version) throws IOException {
    List<NameVersion> versions = read();
    if (versions.size() < MAX_LINES) {
      DurableFiles.append(file, Utf8.encode(version.toLine()));
    } else {
      versions.add(version);
      replace(versions.subList(versions.size() - MAX_LINES, versions.size()));
    }
  }

  void replace(List<NameVersion> versions) throws IOException {
    DurableFiles.write(
        file,
        Utf8.encode(versions.stream().map(NameVersion::toLine).collect(Collectors.joining())));
  }
}
