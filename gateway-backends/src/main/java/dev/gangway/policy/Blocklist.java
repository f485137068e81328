package dev.gangway.policy;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.policy.internal.ListRule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/**
 * A denylist file that is edited a rule at a time. Its comments and other lines stay. It is safe
 * for many threads.
 */
public final class Blocklist {
  private final Path file;

  public Blocklist(Path file) {
    this.file = file;
  }

  public synchronized List<String> rules() throws IOException {
    return lines().stream().filter(line -> !line.isBlank() && !line.startsWith("#")).toList();
  }

  /**
   * Puts a rule at the end, where it wins. Throws {@link IllegalArgumentException} if it is not
   * one.
   */
  public synchronized void add(String rule) throws IOException {
    if (!rule.equals(Utf8.printable(rule))) {
      throw new IllegalArgumentException("a rule is one line, with no control characters");
    }
    var unused = ListRule.parse(rule.strip());
    List<String> lines = lines();
    lines.remove(rule.strip());
    lines.add(rule.strip());
    save(lines);
  }

  /** Returns false if there is no such rule. */
  public synchronized boolean remove(String rule) throws IOException {
    List<String> lines = lines();
    boolean found = lines.removeIf(rule.strip()::equals);
    if (found) {
      save(lines);
    }
    return found;
  }

  private List<String> lines() throws IOException {
    return new ArrayList<>(
        Files.exists(file)
            ? TextFile.decode(Files.readAllBytes(file)).lines().toList()
            : List.of());
  }

  private void save(List<String> lines) throws IOException {
    DurableFiles.write(
        file, Utf8.encode(lines.stream().map(line -> line + "\n").collect(Collectors.joining())));
  }
}
