package dev.gangway.policy.internal;

import dev.gangway.internal.disk.FileStamp;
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

  public ListFiles(List<ListPath> places, boolean allowing) {
    this.places = List.copyOf(places);
    this.allowing = allowing;
  }

  public List<RuleSet> current() {
    return current;
  }

  /** Returns why lists are not as they should be. Any thread may ask. */
  public List<String> failures() {
    return failures;
  }

  /**
   * Returns whether anything has changed. A list that cannot be read keeps its last rules; one that
   * is gone loses them.
   */
  public boolean refresh() {
    Map<Path, Loaded> next = new LinkedHashMap<>();
    List<String> troubles = new ArrayList<>();
    for (ListPath place : places) {
      try {
        List<Path> files = filesAt(place.path());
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
      list.problems().forEach(problem -> LOG.warn("{}, {}", file, problem));
      LOG.info(
          "{} has {} rules{}",
          file,
          content.rules().stream().mapToLong(RuleSet::size).sum(),
          list.badLines() == 0 ? "" : ", and " + list.badLines() + " bad lines");
      return new Loaded(stamp, content, Optional.empty());
    } catch (FileSystemException e) {
      // With no stamp it is tried again, since a change of its permissions would not show.
      return new Loaded(
          Optional.empty(), old.content(), Optional.of(file + " cannot be read: " + e));
    } catch (IOException | UncheckedIOException | OutOfMemoryError e) {
      return new Loaded(
          stamp, old.content(), Optional.of(file + " cannot be used: " + e.getMessage()));
    }
  }

  private List<Path> filesAt(Path place) throws IOException {
    if (!Files.isDirectory(place)) {
      return Files.exists(place) ? List.of(place) : List.of();
    }
    try (Stream<Path> entries = Files.list(place)) {
      return entries
          .filter(
              file ->
                  file.toString().endsWith(allowing ? ".allow" : ".deny")
                      && Files.isRegularFile(file))
          .sorted()
          .toList();
    }
  }
}
