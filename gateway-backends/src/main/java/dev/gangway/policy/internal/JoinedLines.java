package dev.gangway.policy.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Splits a line that holds several rules, as happens when a rule is appended to a file that lacks a
 * final line end.
 */
public final class JoinedLines {
  /** Matches where a rule may begin. Two slashes count only if a hash follows them. */
  private static final Pattern START =
      Pattern.compile(
          "!?(?:/ip[fn]s/|//(?=\\w{40})|h[tx]{2}ps?\\[?:|ip[fn]s://|(?<=[\\s*])(?=(?:Qm|baf)\\w{40}))");

  /**
   * Matches a comment or a hint that ends in a plain word, so that what follows can be a joined
   * rule. After a host or a path, what follows is more likely the rest of a URL.
   */
  private static final Pattern WORD_END =
      Pattern.compile("(?s)(?:.*[\\s#])?(?:[\\w-]++[:=])?[\\p{L}\\p{N}_-]++[.)]?");

  /**
   * Matches an address up to the start of a query value or fragment, or up to the path of a URL in
   * there. Whoever made the address chose what follows, so it is not taken for a rule.
   */
  private static final Pattern IN_QUERY =
      Pattern.compile("(?s)[^#\\s][^?#\\s]*+[?#](?:\\S*[=#]|\\S*://[^/]*+|)");

  private static final Pattern AFTER_A_WORD =
      Pattern.compile("(?s)#.*\\s[\\w.-]++:?/ip[fn]s/\\S++");

  private static final int MAX_STARTS = 16;

  private JoinedLines() {}

  /**
   * Splits a line where further rules begin. Every part but the first is a valid rule, and an
   * ordinary line gives one part.
   */
  public static List<String> split(String line) {
    List<Integer> starts =
        line.length() > ListRule.MAX_LENGTH
            ? List.of()
            : START
                .matcher(line)
                .results()
                .map(MatchResult::start)
                .filter(start -> start > 0)
                .limit(MAX_STARTS)
                .toList();
    List<String> parts = new ArrayList<>();
    int from = 0;
    for (int i = 0; i < starts.size(); i++) {
      int at = starts.get(i);
      String before = line.substring(from, at);
      if (mayEndALine(before)
          && Stream.concat(starts.stream().skip(i + 1), Stream.of(line.length()))
              .anyMatch(end -> isRule(line.substring(at, end)))) {
        parts.add(before.strip());
        from = at;
      }
    }
    parts.add(line.substring(from));
    return parts;
  }

  /**
   * Whether a comment ends in what may be a rule that was joined to it, or may be a URL with no
   * scheme.
   */
  static boolean mayHideARule(String comment) {
    return comment.length() <= ListRule.MAX_LENGTH && AFTER_A_WORD.matcher(comment).matches();
  }

  /**
   * Returns the parts to apply. A negated rule is left out unless it is the first part, since a
   * stranger may have written it into a URL in order to lift a block.
   */
  public static List<String> partsToApply(List<String> parts) {
    return Stream.concat(
            Stream.of(parts.get(0)), parts.stream().skip(1).filter(part -> !part.startsWith("!")))
        .toList();
  }

  private static boolean mayEndALine(String text) {
    if (IN_QUERY.matcher(text).matches()) {
      return false;
    }
    if (!text.startsWith("#")
        && text.strip().chars().noneMatch(Character::isWhitespace)
        && isRule(text.strip())) {
      return true;
    }
    if (text.startsWith("#") || text.chars().anyMatch(Character::isWhitespace)) {
      return WORD_END.matcher(text).matches()
          || (isRule(text) && !text.matches("(?s).*\\s\\S*[:=#].*|.*\\s"));
    }
    return text.equals("---");
  }

  static boolean isRule(String text) {
    try {
      return !ListRule.parse(text).get(0).isByHost();
    } catch (IllegalArgumentException e) {
      return false;
    }
  }
}
