package dev.gangway.servlet.internal.site;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.TextFile;
import dev.gangway.path.ImmutablePath;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A site's {@code _redirects} file. */
public record RedirectsFile(List<RedirectRule> rules) {
  public static final String NAME = "_redirects";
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

  /**
   * Reads a site's {@code _redirects} entry.
   *
   * @throws IllegalArgumentException with the cause
   */
  public static RedirectsFile read(Entry entry) throws IOException {
    if (!(entry instanceof Entry.File file)) {
      throw new IllegalArgumentException("it is not a file");
    }
    if (file.size() > MAX_SIZE) {
      throw new IllegalArgumentException(
          "redirects file size cannot exceed " + MAX_SIZE + " bytes");
    }
    return RuleFiles.parse(file, MEMORY_PER_BYTE, RedirectsFile::parse);
  }

  /**
   * Returns why a site's {@code _redirects} cannot be used, or nothing if it is valid or absent.
   */
  public static Optional<String> faultOf(Backend backend, ImmutablePath root) throws IOException {
    try (Opened<Entry> file = backend.open(root.join(NAME), Selection.bytes(0, MAX_SIZE))) {
      var unused = read(file.content());
      return Optional.empty();
    } catch (IllegalArgumentException e) {
      return Optional.of(
          NAME
              + " makes each missing path an error, unless the server has --static-sites: "
              + e.getMessage());
    } catch (GatewayException e) {
      return e.kind() == GatewayException.Kind.NO_SUCH_PATH
          ? Optional.empty()
          : Optional.of(NAME + " cannot be read: " + e.getMessage());
    }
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
