package dev.gangway.policy.internal;

import dev.gangway.internal.disk.FileStamp;
import dev.gangway.internal.text.Utf8;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The lists at some places on the disk, each read again when it has changed. For one thread at a
 * time.
 */
public final class ListFiles {
  private static final Logger LOG = LoggerFactory.getLogger(ListFiles.class);

  /** A file, or a folder of {@code *.deny} files. */
  public record ListPath(Path path, boolean required) {}

  private record Loaded(Optional<FileStamp> stamp, ListContent content, Optional<String> failure) {}

  private final List<ListPath> places;
  private final boolean allowing;
  private Map<Path, Loaded> loaded = Map.of();
  private List<RuleSet> current = List.of();
  private boolean droppedLargeList;
  private volatile List<String> failures = List.of();
  private volatile List<String> warnings = List.of();
  private Set<Path> ignored = Set.of();

  public ListFiles(List<ListPath> places, boolean allowing) {
    this.places = List.copyOf(places);
    this.allowing = allowing;
  }

  public List<RuleSet> current() {
    return current;
  }

  /** Returns why lists are missing or could not be read. Any thread may call this. */
  public List<String> failures() {
    return failures;
  }

  /** Returns the lines and files that may not do what was meant. Any thread may ask. */
  public List<String> warnings() {
    return warnings;
  }

  /** Where a rule is written. */
  public record RuleLine(Path file, int number, String text) {}

  /** Reads the line of the rule behind a denial, unless its list has changed since. */
  public Optional<RuleLine> lineOf(Denial denial) throws IOException {
    for (Map.Entry<Path, Loaded> list : loaded.entrySet()) {
      if (list.getValue().content().rules().contains(denial.list())) {
        try (BufferedReader lines =
            new BufferedReader(ListReader.textOf(Files.newInputStream(list.getKey())))) {
          return lines
              .lines()
              .skip(denial.line() - 1L)
              .findFirst()
              .map(
                  text ->
                      new RuleLine(
                          list.getKey(), denial.line(), text.replace("\ufeff", "").strip()));
        } catch (UncheckedIOException e) {
          throw e.getCause();
        }
      }
    }
    return Optional.empty();
  }

  /** Has the next refresh read each list, whether or not it seems to have changed. */
  public void reset() {
    loaded = new LinkedHashMap<>(loaded);
    loaded.replaceAll((file, old) -> new Loaded(Optional.empty(), old.content(), old.failure()));
  }

  /**
   * Returns whether anything has changed. A list that cannot be read keeps its last rules; one that
   * is gone loses them.
   */
  public boolean refresh() {
    Map<Path, Loaded> next = new LinkedHashMap<>();
    List<String> troubles = new ArrayList<>();
    Set<Path> others = new TreeSet<>();
    for (ListPath place : places) {
      try {
        List<Path> files = filesAt(place.path(), others);
        if (files.isEmpty() && place.required() && !Files.exists(place.path())) {
          troubles.add(place.path() + ": there is no such file or folder");
        }
        files.forEach(file -> next.put(file, load(file)));
      } catch (IOException | UncheckedIOException e) {
        troubles.add(place.path() + " cannot be read: " + e);
        loaded.forEach(
            (file, old) -> {
              if (file.startsWith(place.path())) {
                next.put(file, old);
              }
            });
      }
    }
    next.values().forEach(list -> list.failure().ifPresent(troubles::add));
    loaded = next;
    failures = troubles;
    others.stream()
        .filter(file -> !ignored.contains(file))
        .forEach(file -> LOG.warn("{}", whyIgnored(file)));
    ignored = others;
    warnings =
        Stream.concat(
                others.stream().map(this::whyIgnored),
                next.entrySet().stream()
                    .flatMap(list -> warningsOf(list.getKey(), list.getValue().content().latest())))
            .toList();
    List<RuleSet> before = current;
    current = next.values().stream().flatMap(list -> list.content().rules().stream()).toList();
    droppedLargeList =
        before.stream().anyMatch(list -> list.isOffHeap() && !current.contains(list));
    return !current.equals(before);
  }

  /** Whether the last refresh gave up a list that lies off the heap. */
  public boolean hasDroppedLargeList() {
    return droppedLargeList;
  }

  private Loaded load(Path file) {
    Loaded old =
        loaded.getOrDefault(file, new Loaded(Optional.empty(), ListContent.NONE, Optional.empty()));
    Optional<FileStamp> stamp = Optional.empty();
    try {
      stamp = FileStamp.of(file);
      if (stamp.equals(old.stamp()) && stamp.isPresent()) {
        return old;
      }
      ListContent content = old.content().reread(file, allowing);
      ListReader.Result list = content.latest();
      warningsOf(file, list).forEach(warning -> LOG.warn("{}", warning));
      long rules = content.rules().stream().mapToLong(RuleSet::size).sum();
      LOG.info(
          "{} has {} {}{}",
          file,
          rules,
          rules == 1 ? "rule" : "rules",
          list.badLines() == 0
              ? ""
              : ", and " + list.badLines() + (list.badLines() == 1 ? " bad line" : " bad lines"));
      return new Loaded(stamp, content, Optional.empty());
    } catch (FileSystemException e) {
      // The stamp is left empty so that the next refresh tries again, since a fix of the file's
      // permissions would not change its stamp.
      return new Loaded(
          Optional.empty(), old.content(), Optional.of(file + " cannot be read: " + e));
    } catch (IOException | UncheckedIOException | OutOfMemoryError e) {
      return new Loaded(
          stamp, old.content(), Optional.of(file + " cannot be used: " + e.getMessage()));
    }
  }

  private static Stream<String> warningsOf(Path file, ListReader.Result list) {
    return Stream.concat(list.problems().stream(), list.doubts().stream())
        .map(what -> file + ", " + what);
  }

  private String whyIgnored(Path file) {
    return Utf8.printable(
        file + " is ignored: in a folder of lists, only files named *" + extension() + " are read");
  }

  private String extension() {
    return allowing ? ".allow" : ".deny";
  }

  /**
   * Returns the lists at a place. A folder's other files are added to {@code others}, except for
   * hidden files, editors' backups and lists of the other kind.
   */
  private List<Path> filesAt(Path place, Set<Path> others) throws IOException {
    if (!Files.isDirectory(place)) {
      return Files.exists(place) ? List.of(place) : List.of();
    }
    try (Stream<Path> entries = Files.list(place)) {
      List<Path> lists = new ArrayList<>();
      for (Path file : entries.sorted().toList()) {
        if (file.toString().endsWith(extension()) && Files.isRegularFile(file)) {
          lists.add(file);
        } else if (!String.valueOf(file.getFileName())
            .matches("(?s)[.#].*|.*(~|\\.tmp|\\.allow|\\.deny)")) {
          others.add(file);
        }
      }
      return lists;
    }
  }
}
