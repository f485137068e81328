package dev.gangway.servlet.internal.site;

import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Query;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds the rules of a {@code _redirects} that can be read, and yet will not do what their author
 * meant.
 */
public record RuleCheck(
    SiteFiles files, SitePaths paths, StaticRedirects redirects, boolean staticSite) {
  private static final int MAX_FAULTS = 20;

  /** Browsers give up after this many redirects. */
  private static final int MAX_HOPS = 20;

  /**
   * A placeholder that starts a segment or a value. A colon elsewhere, as in /wiki/File:Logo, is
   * mostly text.
   */
  private static final Pattern STANDS_ALONE =
      Pattern.compile("(?<=[/=])" + PathPattern.PLACEHOLDER);

  /**
   * The work that one rule may take, as bytes of a response. A file's rules are limited in number.
   */
  static final int ALLOWANCE = 1 << 20;

  /** Returns the first faults, each with its line. */
  public List<String> faults() throws IOException {
    List<String> faults = new ArrayList<>();
    for (StaticRule rule : redirects.rules()) {
      RequestBudget.sent(ALLOWANCE);
      faultOf(rule).ifPresent(why -> faults.add("line " + rule.line() + " " + why));
      if (faults.size() == MAX_FAULTS) {
        faults.add("further lines were not checked");
        break;
      }
    }
    return faults;
  }

  private Optional<String> faultOf(StaticRule rule) throws IOException {
    try {
      Optional<String> fault = neverApplies(rule);
      return fault.isPresent()
          ? fault
          : loops(rule) ? Optional.of("starts redirects that never end") : badTarget(rule);
    } catch (IllegalArgumentException e) {
      return Optional.of("fails: " + e.getMessage());
    }
  }

  private Optional<String> neverApplies(StaticRule rule) throws IOException {
    List<String> path = rule.from().example();
    String force = staticSite ? "; write " + rule.status() + "! to force it" : "";
    Optional<SiteFiles.Page> page =
        rule.isLiteral() ? files.findTarget(String.join("/", path)) : Optional.empty();
    if (staticSite
        && page.isPresent()
        && !rule.forced()
        && (rule.status() != 200 || !page.equals(targetOf(rule)))) {
      return Optional.of("never applies, since the site has that page" + force);
    }
    if (!rule.origin().isEmpty()
        && !rule.forced()
        && path.equals(List.of("*"))
        && rule.status() / 100 == 3) {
      return Optional.of("applies only to the paths that the site lacks" + force);
    }
    Optional<Integer> earlier = winnerOver(rule, path, page.isPresent());
    List<String> deeper =
        Stream.of(String.join("/", path).replace("*", "*/*").split("/", -1)).toList();
    return earlier
        .filter(
            line -> rule.from().splat().isEmpty() || winnerOver(rule, deeper, false).isPresent())
        .filter(line -> rule.isLiteral() || !rule.forced())
        .map(line -> "never applies, since line " + line + " matches first");
  }

  /** Follows the redirects from a path that the rule matches, as a browser would. */
  private boolean loops(StaticRule rule) throws IOException {
    String path = String.join("/", rule.from().example());
    for (int hop = 0; hop < MAX_HOPS; hop++) {
      Optional<String> next =
          redirects
              .match(
                  new StaticRule.Visit(
                      rule.origin(), PathPattern.segments(path), path.endsWith("/"), Query.EMPTY),
                  files.findTarget(path).isPresent())
              .map(StaticRedirects.Hit::match)
              .filter(match -> match.status() / 100 == 3)
              .flatMap(RedirectsFile.Match::localPath);
      if (next.isEmpty()) {
        return false;
      }
      path = next.get();
    }
    return true;
  }

  private Optional<Integer> winnerOver(StaticRule rule, List<String> path, boolean siteHasPath) {
    Query query = Query.EMPTY;
    for (Map.Entry<String, String> parameter : rule.query().entrySet()) {
      query = query.with(parameter.getKey(), parameter.getValue());
    }
    // Generators repeat a rule with a final slash, for hosts to which that makes a difference.
    return redirects
        .match(new StaticRule.Visit(rule.origin(), path, false, query), siteHasPath)
        .map(StaticRedirects.Hit::rule)
        .filter(first -> first.line() < rule.line() && !first.to().equals(rule.to()))
        .map(StaticRule::line);
  }

  private Optional<String> badTarget(StaticRule rule) throws IOException {
    Optional<String> unknown =
        STANDS_ALONE
            .matcher(rule.to())
            .results()
            .map(MatchResult::group)
            .filter(name -> !defines(rule, name))
            .findFirst();
    if (unknown.isPresent()) {
      return Optional.of(
          "has "
              + unknown.get()
              + " in its target, but no "
              + (unknown.get().equals(":splat") ? "asterisk" : "such placeholder")
              + " in its path");
    }
    if (rule.to().matches("(\\w+:)?//[^/]*:[A-Za-z]\\w*(/.*)?")) {
      return Optional.of(
          "lets a visitor choose the host of its target; put a slash before the placeholder");
    }
    Optional<String> target = fixedTargetOf(rule);
    if (target.isEmpty()) {
      return missingFolderOf(rule);
    }
    if (targetOf(rule).isPresent()) {
      return Optional.empty();
    }
    StaticRule.Visit next =
        new StaticRule.Visit(
            rule.origin(),
            PathPattern.segments(target.get()),
            target.get().endsWith("/"),
            Query.EMPTY);
    // A browser asks for a redirect's target again, and another rule may then answer.
    boolean answered =
        rule.status() / 100 == 3
            && redirects.match(next, false).filter(hit -> hit.rule().status() < 400).isPresent();
    return answered
        ? Optional.empty()
        : Optional.of("leads to " + target.get() + ", which the site lacks");
  }

  /** Checks the part of a target that comes before its placeholders. */
  private Optional<String> missingFolderOf(StaticRule rule) throws IOException {
    List<String> folder =
        new RedirectsFile.Match(rule.status(), rule.to())
            .localPath()
            .map(path -> PathPattern.fixedStartOf(PathPattern.segments(path)))
            .orElse(List.of());
    boolean missing = rule.status() / 100 == 3 ? paths.lacks(folder) : files.lacks(folder);
    return missing
        ? Optional.of("leads into /" + String.join("/", folder) + "/, which the site lacks")
        : Optional.empty();
  }

  /** A target may have text right after a placeholder, so a longer name counts too. */
  private static boolean defines(StaticRule rule, String name) {
    return Stream.of(
            rule.from().example().stream(),
            rule.query().values().stream(),
            rule.from().splat().map(splat -> ":splat").stream())
        .flatMap(names -> names)
        .map(PathPattern.PLACEHOLDER::matcher)
        .anyMatch(own -> own.lookingAt() && name.startsWith(own.group()));
  }

  private Optional<SiteFiles.Page> targetOf(StaticRule rule) throws IOException {
    Optional<String> target = fixedTargetOf(rule);
    return target.isPresent() ? files.findTarget(target.get()) : Optional.empty();
  }

  /** Returns the path that a rule leads to, if that is in the site and has no placeholder. */
  private static Optional<String> fixedTargetOf(StaticRule rule) {
    return new RedirectsFile.Match(rule.status(), rule.to())
        .localPath()
        .filter(path -> !PathPattern.PLACEHOLDER.matcher(path).find());
  }
}
