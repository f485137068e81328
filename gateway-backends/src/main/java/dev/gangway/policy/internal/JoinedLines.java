package dev.gangway.policy.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the rules in a line that was appended to one with no line end. */
public final class JoinedLines {
  /** Where a rule may begin. Two slashes begin one only before a hash. */
  private static final Pattern START =
      Pattern.compile(
          "!?(?:/ip[fn]s/|//(?=\\w{40})|h[tx]{2}ps?\\[?:|ip[fn]s://|(?<=[\\s*])(?=(?:Qm|baf)\\w{40}))");

  /**
   * In a comment or a hint, the end of a plain word. That of a host or a path is more likely part
   * of a URL.
   */
  private static final Pattern WORD_END =
      Pattern.compile("(?s)(?:.*[\\s#])?(?:[\\w-]++[:=])?[\\p{L}\\p{N}_-]++[.)]?");

  /**
   * The start of an address's parameter or fragment, or of a URL there, which whoever made the
   * address chose.
   */
  private static final Pattern IN_QUERY =
      Pattern.compile("(?s)[^#\\s][^?#\\s]*+[?#](?:\\S*[=#]|\\S*://[^/]*+|)");

  private static final Pattern AFTER_A_WORD =
      Pattern.compile("(?s)#.*\\s[\\w.-]++:?/ip[fn]s/\\S++");

  private static final int MAX_STARTS = 16;

  private JoinedLines() {}

  /**
   * Returns the parts, of which only the first may be something else than a rule. One line is one
   * part.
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
   * Returns what a line says. No part but the first is taken if it is negated, since a stranger may
   * have written it into a URL.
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
