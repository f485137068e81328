package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Percent;
import dev.gangway.path.ContentPath;
import java.util.HexFormat;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One line of a list. */
public sealed interface ListRule {
  Pattern HINTS = Pattern.compile("(?s)\\s+(#.*|(?:[\\w.-]++[:=]\\S*+\\s*+)++(#.*)?)$");
  int MAX_LENGTH = 32 << 10;

  /** Whether it starts with {@code !}, and so undoes earlier rules. */
  boolean negated();

  /** {@code path} has no slash at either end. */
  record Plain(boolean negated, RuleRoot root, String path, boolean prefix) implements ListRule {}

  /** A text that reads as both kinds of double hash counts as both. */
  record Hashed(boolean negated, Optional<Multihash> modern, Optional<Multihash> legacy)
      implements ListRule {}

  /**
   * Parses a line that is neither blank nor a comment. Throws {@link IllegalArgumentException} with
   * the cause.
   */
  static ListRule parse(String line) {
    boolean negated = line.startsWith("!");
    String item = itemOf(line.substring(negated ? 1 : 0));
    if (item.length() > MAX_LENGTH) {
      throw new IllegalArgumentException("it is longer than any path that can be asked for");
    }
    return item.startsWith("//") ? hashed(negated, item.substring(2)) : plain(negated, item);
  }

  /**
   * Hints are dropped. Other words after a path are taken as part of it, since people forget to
   * write %20.
   */
  private static String itemOf(String line) {
    int space = 0;
    while (space < line.length() && !Character.isWhitespace(line.charAt(space))) {
      space++;
    }
    String first = line.substring(0, space);
    if (space == line.length()
        || first.indexOf('/', "/ipfs/".length()) < 0
        || first.endsWith("*")
        || line.length() > MAX_LENGTH) {
      return first;
    }
    Matcher hints = HINTS.matcher(line);
    return hints.find() ? line.substring(0, hints.start()) : line;
  }

  private static ListRule plain(boolean negated, String item) {
    boolean prefix = item.endsWith("*");
    String text = item.substring(0, item.length() - (prefix ? 1 : 0));
    // A letter after a prefix keeps a final dot from being cleaned away.
    boolean dotted = prefix && text.endsWith(".");
    ContentPath path =
        ContentPath.parseLenient(
            text.contains("://")
                ? text + (dotted ? "x" : "")
                : Percent.decode(text) + (dotted ? "x" : ""));
    String below = String.join("/", path.segments());
    return new Plain(
        negated,
        RuleRoot.of(path),
        dotted && !below.isEmpty() ? below.substring(0, below.length() - 1) : below,
        prefix);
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
