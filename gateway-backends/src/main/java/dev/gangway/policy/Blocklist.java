package dev.gangway.policy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ContentAddress;
import dev.gangway.path.ContentPath;
import dev.gangway.policy.internal.Denylists;
import dev.gangway.policy.internal.JoinedLines;
import dev.gangway.policy.internal.ListRule;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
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
    return takedowns().stream().map(Takedown::rule).distinct().toList();
  }

  /** Returns the rules with their records, in the file's order. A rule has one for each reason. */
  public synchronized List<Takedown> takedowns() throws IOException {
    return lines().stream()
        .filter(line -> !line.isBlank() && !line.startsWith("#"))
        .map(Takedown::parse)
        .toList();
  }

  /**
   * Returns the rules that take down what a person has pasted: a rule, or any address of content.
   *
   * @param remarks is told where the rules may not do what was meant
   * @throws IllegalArgumentException if the text is neither a rule nor an address, or names content
   *     that cannot be denied
   */
  public static List<String> rulesFor(String pasted, Consumer<String> remarks) {
    String text = requireOneLine(pasted);
    if (text.startsWith("!")) {
      throw new IllegalArgumentException("a rule that starts with ! denies nothing");
    }
    boolean bareDomain =
        text.matches("[\\w.-]+\\.[\\w-]+(/\\S*)?") && ContentAddress.parse(text).byHost();
    List<String> rules = new ArrayList<>();
    for (String part :
        JoinedLines.partsToApply(JoinedLines.split(bareDomain ? "https://" + text : text))) {
      List<ListRule> readings = ListRule.parse(part);
      readings.forEach(
          rule ->
              rules.add(
                  rule instanceof ListRule.Plain plain ? requireEffective(plain.line()) : part));
      if (readings.get(0) instanceof ListRule.Plain first && first.isByHost()) {
        remarks.accept(part + " has no CID, and is taken for a DNSLink site");
      } else if (readings.get(0) instanceof ListRule.Plain first
          && part.endsWith("/")
          && !first.path().isEmpty()) {
        remarks.accept(
            "what lies in that folder is still served; to deny it too, end the path with /*");
      }
    }
    return rules;
  }

  /**
   * Puts a rule at the end of the file, where it overrides earlier rules. Throws {@link
   * IllegalArgumentException} if the text is not a rule.
   */
  public void add(String rule) throws IOException {
    add(new Takedown(rule.strip(), Optional.empty(), Optional.empty(), Optional.empty()));
  }

  /**
   * As {@link #add(String)}, with a record. The rule's earlier records stay, and this one is added
   * only if it has a new reason.
   */
  public synchronized void add(Takedown takedown) throws IOException {
    var unused = ListRule.parse(requireOneLine(takedown.rule()));
    List<String> lines = lines();
    List<String> own =
        new ArrayList<>(lines.stream().filter(line -> hasRule(line, takedown.rule())).toList());
    if (own.isEmpty() && isPlainText()) {
      // Appending loses no rule that another process adds at the same time.
      DurableFiles.append(file, Utf8.encode(takedown.line() + "\n"));
      return;
    }
    lines.removeAll(own);
    if (own.isEmpty()
        || (takedown.reason().isPresent()
            && own.stream()
                .noneMatch(line -> Takedown.parse(line).reason().equals(takedown.reason())))) {
      own.add(takedown.line());
    }
    lines.addAll(own);
    save(lines);
  }

  /**
   * What a rule names.
   *
   * @param prefix whether the rule also names each entry whose name starts with the path's last
   *     segment
   */
  public record Target(ContentPath path, boolean prefix) {}

  /** Returns what a rule denies, unless it is a hash, which hides that. */
  public static Optional<Target> targetOf(String rule) {
    return ListRule.parse(requireOneLine(rule)).get(0) instanceof ListRule.Plain plain
            && !plain.negated()
        ? Optional.of(
            new Target(
                ContentPath.parse(plain.root().toString()).join(plain.path()),
                plain.prefix() && !plain.path().isEmpty()))
        : Optional.empty();
  }

  /** Returns false if there is no such rule. */
  public synchronized boolean remove(String rule) throws IOException {
    List<String> lines = lines();
    boolean found = lines.removeIf(line -> hasRule(line, rule.strip()));
    if (found) {
      save(lines);
    }
    return found;
  }

  /**
   * Whether a line in UTF-8 can simply be appended: the file is absent, empty, or in UTF-8 with a
   * final line feed, and is not read-only.
   */
  private boolean isPlainText() throws IOException {
    if (!Files.exists(file)) {
      return true;
    }
    byte[] text = Files.readAllBytes(file);
    return Files.isWritable(file)
        && (text.length == 0
            || (TextFile.charsetOf(text).equals(UTF_8) && text[text.length - 1] == '\n'));
  }

  private static boolean hasRule(String line, String rule) {
    return Takedown.parse(line).rule().equals(rule);
  }

  private static String requireOneLine(String rule) {
    if (!rule.strip().equals(Utf8.printable(rule.strip()))) {
      throw new IllegalArgumentException("a rule is one line, with no control characters");
    }
    return rule.strip();
  }

  private static String requireEffective(String rule) {
    if (ContentPath.parse(rule)
        .immutable()
        .filter(path -> Denylists.isEmptyBlock(path.root()))
        .isPresent()) {
      throw new IllegalArgumentException(
          "it is an empty file or folder, which a great many DAGs contain, and cannot be denied");
    }
    return rule;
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
