package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Percent;
import dev.gangway.path.ContentAddress;
import dev.gangway.path.ContentPath;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One line of a list. */
public sealed interface ListRule {
  Pattern HINT = Pattern.compile("[\\w.-]++[:=].*");
  Pattern SPACED_DOT = Pattern.compile(" (\\[(?:\\.|dot)]) ");
  Pattern WORD = Pattern.compile("\\S++");
  int MAX_LENGTH = 32 << 10;

  /** Whether it starts with {@code !}, and so undoes earlier rules. */
  boolean negated();

  /** Whether it is a URL with no CID, which has been taken for a DNSLink site. */
  default boolean isByHost() {
    return false;
  }

  /** {@code path} has no slash at either end. */
  record Plain(boolean negated, RuleRoot root, String path, boolean prefix, boolean isByHost)
      implements ListRule {
    /**
     * Writes the rule as a line that cannot be read in any other way. A segment named {@code ipfs}
     * or {@code ipns} is escaped, so that it is not taken for the start of a joined rule.
     */
    public String line() {
      String below =
          Stream.of(path.split("/", -1))
              .map(
                  name ->
                      name.matches("ip[fn]s") ? "%69" + name.substring(1) : Percent.encode(name))
              .collect(Collectors.joining("/"));
      return (negated ? "!" : "")
          + root
          + (path.isEmpty() && !prefix ? "" : "/")
          + below
          + (prefix ? "*" : "");
    }
  }

  /** A double hash. A text that is valid in both the modern and the legacy form counts as both. */
  record Hashed(boolean negated, Optional<Multihash> modern, Optional<Multihash> legacy)
      implements ListRule {}

  /**
   * Parses a line that is neither blank nor a comment, and returns each rule that it may mean, the
   * format's own first. Throws {@link IllegalArgumentException} with the cause.
   */
  static List<ListRule> parse(String line) {
    boolean negated = line.startsWith("!");
    String item = itemOf(line.substring(negated ? 1 : 0));
    if (item.length() > MAX_LENGTH) {
      throw new IllegalArgumentException("it is longer than any path that can be asked for");
    }
    if (item.matches("//[^/.]*")) {
      return List.of(hashed(negated, item.substring(2)));
    }
    if (negated) {
      return plain(true, item).subList(0, 1); // A second reading would undo more than may be meant.
    }
    // The words after a path may be the rest of a name, or a note.
    String[] words = item.split("\\s", 2);
    Stream<String> readings =
        words.length > 1 && words[1].contains("/") ? Stream.of(item) : Stream.of(item, words[0]);
    // A URL may have been copied from the end of a sentence, so also read it without the final
    // punctuation.
    return readings
        .flatMap(
            text ->
                text.startsWith("/ip")
                    ? Stream.of(text)
                    : Stream.of(text, text.replaceFirst("[.,;:!)]{1,3}$", "")))
        .distinct()
        .flatMap(text -> plain(false, text).stream())
        .distinct()
        .toList();
  }

  /**
   * Returns the line without its hints and comment. Other words after a path are taken as part of
   * the path, since people forget to write %20.
   */
  private static String itemOf(String written) {
    String line = SPACED_DOT.matcher(written).replaceAll("$1");
    List<MatchResult> words =
        WORD.matcher(line)
            .results()
            .takeWhile(word -> word.start() == 0 || !word.group().startsWith("#"))
            .toList();
    String first = words.isEmpty() || words.get(0).start() > 0 ? "" : words.get(0).group();
    if (words.size() < 2
        || first.endsWith("*")
        || line.length() > MAX_LENGTH
        || !hasPathBelowRoot(first)) {
      return first;
    }
    int last = words.size() - 1;
    while (last > 0 && HINT.matcher(words.get(last).group()).matches()) {
      last--;
    }
    return line.substring(0, words.get(last).end());
  }

  private static boolean hasPathBelowRoot(String address) {
    try {
      ContentAddress parsed = ContentAddress.parse(address);
      return parsed.suffix().isEmpty()
          && (parsed.path().hasTrailingSlash() || !parsed.path().segments().isEmpty());
    } catch (IllegalArgumentException e) {
      return false;
    }
  }

  private static List<ListRule> plain(boolean negated, String item) {
    boolean prefix = item.endsWith("*");
    String text = item.substring(0, item.length() - (prefix ? 1 : 0));
    // Parsing would clean away a final dot of a prefix, as in "/.*". So a letter is appended here,
    // and below() removes it again.
    boolean dotted = prefix && text.endsWith(".") && text.indexOf('/', "/ipfs/".length()) > 0;
    ContentAddress address = ContentAddress.parse(text + (dotted ? "x" : ""));
    if (address.byHost() && !text.contains("//")) {
      throw new IllegalArgumentException(
          "it has no CID; for a DNSLink site, write " + address.path());
    }
    RuleRoot root = RuleRoot.of(address.path());
    Set<ListRule> rules = new LinkedHashSet<>();
    address
        .literal()
        .ifPresent(
            path ->
                rules.add(
                    new Plain(negated, root, below(path, Percent::decode, dotted), prefix, false)));
    String page = below(address.path(), name -> name, dotted && address.suffix().isEmpty());
    rules.add(
        new Plain(negated, root, page, prefix && address.suffix().isEmpty(), address.byHost()));
    // For a folder's URL a browser shows the folder's index.html, so the rule covers that file too.
    if ((!text.startsWith("/ip") || !address.suffix().isEmpty())
        && !prefix
        && !page.isEmpty()
        && address.path().hasTrailingSlash()) {
      rules.add(new Plain(negated, root, page + "/index.html", false, address.byHost()));
    }
    return List.copyOf(rules);
  }

  private static String below(ContentPath path, UnaryOperator<String> decoder, boolean dotted) {
    String below = decoder.apply(String.join("/", path.segments()));
    return dotted && !below.isEmpty() ? below.substring(0, below.length() - 1) : below;
  }

  private static ListRule hashed(boolean negated, String text) {
    Optional<Multihash> legacy =
        text.length() == 64 && text.chars().allMatch(HexFormat::isHexDigit)
            ? Optional.of(Multihash.of(Multicodec.SHA2_256, HexFormat.of().parseHex(text)))
            : Optional.empty();
    try {
      if (text.length() > 200 || (legacy.isPresent() && text.indexOf('0') >= 0)) {
        return new Hashed(
            negated,
            Optional.empty(),
            Optional.of(legacy.orElseThrow(() -> new IllegalArgumentException("it is too long"))));
      }
      Multihash modern = Multihash.decode(Multibase.decode("z" + text));
      Block.requireVerifiable(Cid.v1(Multicodec.RAW, modern));
      if (modern.isIdentity()) {
        throw new IllegalArgumentException("it is not hashed");
      }
      return new Hashed(negated, Optional.of(modern), legacy);
    } catch (IllegalArgumentException | GatewayException e) {
      if (legacy.isEmpty()) {
        throw new IllegalArgumentException(
            "a double hash is a base58 multihash or 64 hexadecimal digits, and this is neither: "
                + e.getMessage(),
            e);
      }
      return new Hashed(negated, Optional.empty(), legacy);
    }
  }
}
