package dev.gangway.cli;

import static java.util.Objects.requireNonNull;

import dev.gangway.config.ConfigException;
import dev.gangway.files.FileTree;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/** The options that choose which files of a folder are stored. It is for one walk at a time. */
final class FileSelection {
  @Option(
      names = "--include",
      paramLabel = "GLOB",
      description = "Take these although their names start with a dot, such as .well-known.")
  private List<String> includes = new ArrayList<>();

  @Option(
      names = "--exclude",
      paramLabel = "GLOB",
      description =
          "Leave these out, such as '*.map'. With no slash, a GLOB is a name in any folder.")
  private List<String> excludes = new ArrayList<>();

  /** What becomes of a file. */
  enum Verdict {
    TAKEN,
    HIDDEN,
    EXCLUDED
  }

  private final Map<String, Glob> globs = new HashMap<>();
  private final Set<String> used = new HashSet<>();

  /** Reads the globs, and throws for one that is malformed. */
  void check() throws ConfigException {
    for (String text : Stream.concat(includes.stream(), excludes.stream()).toList()) {
      try {
        globs.put(text, Glob.parse(text));
      } catch (IllegalArgumentException e) {
        throw new ConfigException(
            includes.contains(text) ? "--include" : "--exclude",
            "\"" + text + "\" is not a glob like .well-known, *.map or drafts/**");
      }
    }
  }

  /**
   * Judges a path below the root. With {@code hidden}, a dot in front of a name makes no
   * difference.
   */
  Verdict judge(Path relative, boolean isFolder, boolean hidden) {
    if (anyMatches(excludes, glob -> glob.matches(relative))) {
      return Verdict.EXCLUDED;
    }
    // A glob takes a dot folder with all that is in it, except for further names with a dot.
    for (Path above = relative; above != null; above = above.getParent()) {
      Path path = above;
      if (anyMatches(includes, glob -> glob.matches(path))) {
        return Verdict.TAKEN;
      }
      if (FileTree.isHidden(path) && !hidden) {
        return isFolder && anyMatches(includes, glob -> glob.leadsInto(relative))
            ? Verdict.TAKEN
            : Verdict.HIDDEN;
      }
    }
    return Verdict.TAKEN;
  }

  /** Returns a warning for each glob that has matched nothing, and so is likely mistyped. */
  List<String> faults() {
    return globs.keySet().stream()
        .filter(text -> !used.contains(text))
        .sorted()
        .map(text -> "the glob " + text + " has matched nothing")
        .toList();
  }

  private boolean anyMatches(List<String> texts, Predicate<Glob> test) {
    List<String> matching =
        texts.stream().filter(text -> test.test(requireNonNull(globs.get(text)))).toList();
    used.addAll(matching);
    return !matching.isEmpty();
  }
}
