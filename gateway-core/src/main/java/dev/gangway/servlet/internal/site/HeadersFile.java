package dev.gangway.servlet.internal.site;

import dev.gangway.backend.Entry;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.TextFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A site's {@code _headers} file, in the form that Netlify and Cloudflare Pages read. A line that
 * cannot be used is left out, and the rest applies.
 */
public final class HeadersFile {
  public static final String NAME = "_headers";
  public static final int MAX_SIZE = 64 << 10;

  /** The most heap that a byte of the file takes while it is parsed. */
  public static final int MEMORY_PER_BYTE = 100;

  public static final HeadersFile EMPTY = new HeadersFile();

  /** The most bytes of headers that the rules may add to one response. */
  private static final int MAX_SENT = 16 << 10;

  private static final Pattern MISTYPED_PATH = Pattern.compile("[^!: /*.]*+[/*.][^ ]*");
  private static final int MAX_FAULTS = 20;
  private static final int FIELD_WORK = 200;
  private static final int PARSE_WORK = 100;

  /** One header line. With no value it is {@code ! Name}, which removes ("detaches") the header. */
  record Field(String name, Optional<String> value) {}

  record Rule(int line, PathPattern pattern, List<Field> fields) {}

  private final List<Rule> rules = new ArrayList<>();
  private final FaultList faults = FaultList.ofLines();
  private int weight;

  private HeadersFile() {}

  public static HeadersFile parse(byte[] content, HeaderPolicy policy) {
    HeadersFile file = new HeadersFile();
    List<String> lines =
        TextFile.decode(content)
            .replace('\u00a0', ' ')
            .replace('\t', ' ')
            .lines()
            .map(String::strip)
            .toList();
    Rule rule = null;
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i);
      if (line.contains(" #") && !line.startsWith("#")) {
        file.faults.add(
            "line "
                + (i + 1)
                + " includes its # and all that follows; a comment needs a line of its own");
      }
      try {
        if (line.startsWith("/") || line.matches("(?is)https?://.*")) {
          rule = null; // The headers under a bad path must not go to the rule before it.
          rule = new Rule(i + 1, PathPattern.parse(line), new ArrayList<>(1));
          if (!file.rules.isEmpty() && file.rules.get(file.rules.size() - 1).line() == i) {
            file.faults.add(
                "line " + i + " is ignored: paths cannot share headers, so repeat them under each");
          }
          file.rules.add(rule);
          file.weight += 200 + 32 * line.length();
        } else if (!line.isEmpty() && !line.startsWith("#")) {
          if (MISTYPED_PATH.matcher(line).matches()) {
            rule = null;
            throw new IllegalArgumentException("a path must start with /");
          }
          Field field = fieldOf(line, policy);
          if (rule == null) {
            throw new IllegalArgumentException("no usable path stands above it");
          }
          rule.fields().add(field);

          file.weight += 150 + line.length();
        }
      } catch (IllegalArgumentException e) {
        file.faults.add("line " + (i + 1) + " is ignored: " + e.getMessage());
      }
    }
    return file;
  }

  /**
   * Reads a site's {@code _headers} entry. An entry that is too large, or is not a file, gives no
   * rules.
   */
  public static HeadersFile read(Entry entry, HeaderPolicy policy) throws IOException {
    if (!(entry instanceof Entry.File file) || file.size() > MAX_SIZE) {
      HeadersFile ignored = new HeadersFile();
      ignored.faults.add(
          "all of it is ignored: "
              + (entry instanceof Entry.File
                  ? "it is larger than 64 KiB"
                  : entry instanceof Entry.Symlink
                      ? "it is a symlink, which only a gateway with follow-symlinks reads"
                      : "it is not a file"));
      return ignored;
    }
    RequestBudget.charge(PARSE_WORK * file.size());
    return RuleFiles.parse(file, MEMORY_PER_BYTE, content -> parse(content, policy));
  }

  /** Returns the first lines that will not do what they say, each with its cause. */
  public List<String> faults() {
    return Stream.concat(faults.all().stream(), HeaderClashes.in(this, rules).limit(MAX_FAULTS))
        .toList();
  }

  /** Returns the first rules that match no path of the site, each with its cause. */
  public List<String> unusedIn(SitePaths site) throws IOException {
    FaultList unused = FaultList.ofLines();
    for (Rule rule : rules) {
      RequestBudget.sent(RuleCheck.ALLOWANCE);
      List<String> start = rule.pattern().fixedStart();
      if (isMissing(start, site)) {
        unused.add(
            "line "
                + rule.line()
                + " matches no page, since the site lacks /"
                + String.join("/", start));
      }
    }
    return unused.all();
  }

  /** Returns roughly how many bytes of memory the parsed file takes. */
  public int weight() {
    return 200 + weight + faults.weight();
  }

  /**
   * Returns the headers for a path, from each rule that matches, in order. The values of one name
   * are joined by commas, and a detached header has an empty value.
   *
   * @param site the host that rules with a URL are compared with
   */
  public Map<String, String> headersFor(String site, List<String> path) {
    Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    int size = 0;
    for (Rule rule : rules) {
      Optional<Map<String, String>> values = rule.pattern().match(site, path);
      for (Field field : values.isPresent() ? rule.fields() : List.<Field>of()) {
        RequestBudget.charge(FIELD_WORK);
        String before = headers.getOrDefault(field.name(), "");
        String after =
            field
                .value()
                .map(text -> fill(text, values.orElseThrow()))
                .map(text -> before.isEmpty() || before.equals(text) ? text : before + ", " + text)
                .orElse("");
        size +=
            after.length()
                - before.length()
                + (headers.put(field.name(), after) == null ? field.name().length() : 0);
        requireRoom(size);
      }
    }
    return headers;
  }

  /** No request can name a path that is not valid, such as one that leaves the site. */
  private static boolean isMissing(List<String> path, SitePaths site) throws IOException {
    try {
      return site.lacks(path);
    } catch (IllegalArgumentException invalid) {
      return true;
    }
  }

  private static Field fieldOf(String line, HeaderPolicy policy) {
    boolean detaches = line.startsWith("!");
    String[] parts = line.substring(detaches ? 1 : 0).split(":", 2);
    String name = parts[0].strip();
    if (!name.matches(HeaderPolicy.TOKEN) || parts.length != (detaches ? 1 : 2)) {
      throw new IllegalArgumentException("expected a path, \"Name: value\" or \"! Name\"");
    }
    Optional<String> refusal = policy.refusal(name);
    if (refusal.isPresent()) {
      throw new IllegalArgumentException(refusal.get());
    }
    if (!detaches && !parts[1].strip().matches("[ -~]+")) {
      throw new IllegalArgumentException(
          name + " needs a value in printable ASCII; look for curly quotes");
    }
    return new Field(name, detaches ? Optional.empty() : Optional.of(parts[1].strip()));
  }

  /**
   * Fills in the placeholders of a header's value. What they stand for comes from the visitor's
   * URL, so it is percent-encoded to keep it from injecting header syntax.
   */
  private static String fill(String text, Map<String, String> values) {
    RequestBudget.charge(10L * text.length());
    Matcher names = PathPattern.PLACEHOLDER.matcher(text);
    StringBuilder filled = new StringBuilder();
    while (names.find()) {
      String value = values.get(names.group());
      names.appendReplacement(
          filled, value == null ? "$0" : Percent.encode(value).replace("%2F", "/"));
      requireRoom(filled.length());
    }
    return names.appendTail(filled).toString();
  }

  /**
   * Fails the request if its headers are too large. Dropping some instead could send a page without
   * the security policy that its site asked for.
   */
  private static void requireRoom(int size) {
    if (size > MAX_SENT) {
      throw new GatewayException(
          Kind.MALFORMED, NAME + " gives this path more than 16 KiB of headers");
    }
  }
}
