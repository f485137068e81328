package dev.gangway.cli;

import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A pattern for the paths in a folder, as in a {@code .gitignore}. One with a slash before its end
 * starts at the root, and any other is a name in any folder. The segment {@code **} stands for any
 * number of folders.
 *
 * @param segments a matcher for each segment, or nothing for {@code **}
 */
record Glob(List<Optional<PathMatcher>> segments) {

  /** Throws {@link IllegalArgumentException} if the text is no glob. */
  static Glob parse(String text) {
    String path = text.replaceFirst("/+$", "");
    List<String> names =
        Stream.of((path.contains("/") ? path : "**/" + path).split("/", -1))
            .filter(name -> !name.isEmpty() && !name.equals("."))
            .toList();
    if (path.isEmpty() || names.isEmpty() || names.contains("..")) {
      throw new IllegalArgumentException("it names nothing in the folder");
    }
    return new Glob(
        names.stream()
            .map(
                name ->
                    Optional.of(name)
                        .filter(each -> !each.equals("**"))
                        .map(each -> FileSystems.getDefault().getPathMatcher("glob:" + each)))
            .toList());
  }

  boolean matches(Path relative) {
    return placesAfter(relative).get(segments.size());
  }

  /** Whether the glob names this folder on the way to something below it. */
  boolean leadsInto(Path folder) {
    return placesAfter(folder).stream()
        .anyMatch(place -> place > 0 && segments.get(place - 1).isPresent());
  }

  /** Returns how many of the segments a path can have used up. */
  private BitSet placesAfter(Path relative) {
    BitSet places = new BitSet();
    places.set(0);
    for (Path name : relative) {
      BitSet next = new BitSet();
      for (int place = places.nextSetBit(0);
          place >= 0 && place < segments.size();
          place = places.nextSetBit(place + 1)) {
        if (segments.get(place).isEmpty()) {
          places.set(place + 1);
          next.set(place, place + 1 == segments.size() ? place + 2 : place + 1);
        } else if (segments.get(place).get().matches(name)) {
          next.set(place + 1);
        }
      }
      places = next;
    }
    return places;
  }
}
