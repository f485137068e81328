package dev.gangway.servlet.internal.site;

import dev.gangway.backend.Entry;
import dev.gangway.internal.text.TextFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A static site's {@code _redirects}. A line that cannot be used is left out, and the rest applies.
 * Generators write thousands of rules for single paths, so those are kept as text, found by a hash,
 * and parsed again when they are needed.
 */
public final class StaticRedirects {
  public static final int MAX_SIZE = 1 << 20;
  public static final StaticRedirects EMPTY = parse(new byte[0]);

  private static final int MAX_RULES = 20_000;

  /** Each of these is tried for every request that is not replayed. */
  private static final int MAX_PATTERNS = 1000;

  private static final int MEMORY_PER_BYTE = 10;

  /** A rule that matches, with its target. */
  public record Hit(StaticRule rule, RedirectsFile.Match match) {}

  private record Line(int number, String text) {
    StaticRule parse() {
      return StaticRule.parse(number, text);
    }
  }

  /** A rule for a single path. */
  private record Literal(int pathHash, Line line) {}

  private final List<Literal> literals = new ArrayList<>();
  private final List<StaticRule> patterns = new ArrayList<>();
  private final FaultList faults = FaultList.ofLines();
  private int weight = 300;

  private StaticRedirects() {}

  public static StaticRedirects parse(byte[] content) {
    StaticRedirects file = new StaticRedirects();
    Iterator<String> lines = TextFile.decode(content).lines().iterator();
    for (int number = 1; lines.hasNext(); number++) {
      String text = lines.next().replace('\u00a0', ' ').strip();
      try {
        if (!text.isEmpty() && !text.startsWith("#")) {
          file.add(new Line(number, text));
        }
      } catch (IllegalArgumentException e) {
        file.faults.add("line " + number + " is ignored: " + e.getMessage());
      }
    }
    file.literals.sort(Comparator.comparingInt(Literal::pathHash));
    return file;
  }

  /**
   * Reads a site's {@code _redirects} entry. One that is too large, or is not a file, gives no
   * rules.
   */
  public static StaticRedirects read(Entry entry) throws IOException {
    if (entry instanceof Entry.File file && file.size() <= MAX_SIZE) {
      return RuleFiles.parse(file, MEMORY_PER_BYTE, StaticRedirects::parse);
    }
    StaticRedirects ignored = new StaticRedirects();
    ignored.faults.add(
        "all of it is ignored: "
            + (entry instanceof Entry.File ? "it is larger than 1 MiB" : "it is not a file"));
    return ignored;
  }

  /**
   * Returns the first rule that matches a visit. If the site has the path, only forced rules count.
   */
  public Optional<Hit> match(StaticRule.Visit visit, boolean siteHasPath) {
    return Stream.of(literalsFor(visit.path()), patterns.stream())
        .flatMap(
            rules -> firstOf(rules.filter(rule -> rule.forced() || !siteHasPath), visit).stream())
        .min(Comparator.comparingInt(hit -> hit.rule().line()));
  }

  /** Returns the first lines that are left out, each with its cause. */
  public List<String> faults() {
    return faults.all();
  }

  /** Returns all rules, in the file's order. */
  public List<StaticRule> rules() {
    return Stream.concat(literals.stream().map(each -> each.line().parse()), patterns.stream())
        .sorted(Comparator.comparingInt(StaticRule::line))
        .toList();
  }

  /** Returns roughly how many bytes of memory the rules take. */
  public int weight() {
    return weight + faults.weight();
  }

  private void add(Line line) {
    RedirectRule.require(
        literals.size() < MAX_RULES, "there are more than " + MAX_RULES + " rules");
    StaticRule rule = line.parse();
    if (rule.isLiteral()) {
      literals.add(new Literal(rule.from().head().hashCode(), line));
      weight += 100 + line.text().length();
    } else {
      RedirectRule.require(
          patterns.size() < MAX_PATTERNS,
          "more than " + MAX_PATTERNS + " rules have an asterisk or a placeholder");
      patterns.add(rule);
      weight +=
          300
              + line.text().length()
              + 48 * (rule.from().example().size() + 2 * rule.query().size());
    }
  }

  private Stream<StaticRule> literalsFor(List<String> path) {
    int hash = path.hashCode();
    // The search never finds its key, and so gives the place before the first rule with this hash.
    int start =
        -1
            - Collections.binarySearch(
                literals,
                new Literal(hash, new Line(0, "")),
                Comparator.comparingInt(Literal::pathHash)
                    .thenComparingInt(each -> each.line().number()));
    return literals.subList(start, literals.size()).stream()
        .takeWhile(each -> each.pathHash() == hash)
        .map(each -> each.line().parse());
  }

  private static Optional<Hit> firstOf(Stream<StaticRule> rules, StaticRule.Visit visit) {
    return rules
        .map(rule -> rule.match(visit).map(match -> new Hit(rule, match)))
        .flatMap(Optional::stream)
        .findFirst();
  }
}
