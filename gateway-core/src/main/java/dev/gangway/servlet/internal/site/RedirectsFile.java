package dev.gangway.servlet.internal.site;

import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.TextFile;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A site's {@code _redirects} file. */
public record RedirectsFile(List<RedirectRule> rules) {
  public static final int MAX_SIZE = 64 << 10;

  /** The most heap that a byte of the file takes while it is parsed. */
  public static final int MEMORY_PER_BYTE = 60;

  /**
   * What a rule makes of a path.
   *
   * @param target a URL in ASCII, with the placeholders filled in
   */
  public record Match(int status, String target) {
    /**
     * Returns the target with the visitor's query merged into its own. The visitor's values win.
     */
    public String location(Query visitor) {
      String[] fragment = target.split("#", 2);
      String[] query = fragment[0].split("\\?", 2);
      Query merged = Query.parse(query.length > 1 ? query[1] : null).overriddenBy(visitor);
      return query[0] + merged.toSuffix() + (fragment.length > 1 ? "#" + fragment[1] : "");
    }

    /** Returns the decoded path of the target, if that lies in the site. */
    public Optional<String> localPath() {
      return target.startsWith("/") && !target.startsWith("//")
          ? Optional.of(Percent.decode(target.split("[?#]", 2)[0]))
          : Optional.empty();
    }
  }

  /**
   * Parses a file.
   *
   * @throws IllegalArgumentException with the line and the cause
   */
  public static RedirectsFile parse(byte[] file) {
    List<RedirectRule> rules = new ArrayList<>();
    List<String> lines = TextFile.decode(file).lines().map(String::strip).toList();
    for (int i = 0; i < lines.size(); i++) {
      try {
        if (!lines.get(i).isEmpty() && !lines.get(i).startsWith("#")) {
          rules.add(RedirectRule.parse(lines.get(i)));
        }
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("line " + (i + 1) + ": " + e.getMessage(), e);
      }
    }
    return new RedirectsFile(List.copyOf(rules));
  }

  /** Returns roughly how many bytes of memory the rules take. */
  public int weight() {
    return rules.stream()
        .mapToInt(
            rule ->
                200
                    + rule.to().length()
                    + rule.from().stream().mapToInt(segment -> 64 + segment.length()).sum())
        .sum();
  }

  /** Applies the first rule that matches the decoded segments of a path. */
  public Optional<Match> match(List<String> path) {
    return rules.stream()
        .flatMap(rule -> rule.match(path).map(target -> new Match(rule.status(), target)).stream())
        .findFirst();
  }
}
