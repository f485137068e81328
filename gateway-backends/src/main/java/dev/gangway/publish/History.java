package dev.gangway.publish;

import dev.gangway.ipns.IpnsRecord;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * What a name has pointed to, at one moment. A rollback adds no version: it only makes an earlier
 * one live, so the next rollback goes back further.
 *
 * @param lines the lines of the history, oldest first
 * @param record the name's record, unless the name has been removed
 */
public record History(List<NameVersion> lines, Optional<IpnsRecord> record) {

  /** Returns the versions, newest first. */
  public List<NameVersion> versions() {
    List<NameVersion> versions =
        lines.stream()
            .filter(line -> line.cause().restores().isEmpty())
            .collect(Collectors.toCollection(ArrayList::new));
    Collections.reverse(versions);
    return versions;
  }

  /**
   * Returns the version that the name points to. There is none if it has been published elsewhere
   * since.
   */
  public Optional<NameVersion> live() {
    List<NameVersion> candidates = versions().stream().filter(this::isCurrent).toList();
    Optional<Long> restored =
        lines.isEmpty() ? Optional.empty() : lines.get(lines.size() - 1).cause().restores();
    return candidates.stream()
        .filter(version -> restored.equals(Optional.of(version.sequence())))
        .findFirst()
        .or(() -> candidates.stream().findFirst());
  }

  /**
   * Returns the line that gave the name its present value. Publishing the same value again does not
   * count.
   */
  public Optional<NameVersion> lastChange() {
    for (int at = lines.size() - 1; at >= 0 && isCurrent(lines.get(at)); at--) {
      if (!lines.get(at).before().equals(Optional.of(lines.get(at).value()))) {
        return Optional.of(lines.get(at));
      }
    }
    return Optional.empty();
  }

  /**
   * Returns what the last deploy has replaced. After a rollback, it is the newest older version
   * with another value.
   */
  Optional<NameVersion> previous() {
    List<NameVersion> versions = versions();
    return lastChange()
        .filter(line -> line.cause().restores().isEmpty())
        .flatMap(NameVersion::before)
        .flatMap(this::find)
        .or(
            () ->
                versions.stream()
                    .skip(live().map(versions::indexOf).orElse(0))
                    .filter(version -> !isCurrent(version))
                    .findFirst());
  }

  /** Returns the newest version with this number, CID or path. */
  Optional<NameVersion> find(String word) {
    return versions().stream()
        .filter(
            version ->
                word.equals(Long.toUnsignedString(version.sequence()))
                    || word.equals(version.value())
                    || version.value().equals("/ipfs/" + word))
        .findFirst();
  }

  /**
   * Returns the lines of the {@code count} values that were live last, and those of the present
   * one.
   */
  List<NameVersion> keeping(int count) {
    Set<String> kept =
        IntStream.range(0, lines.size())
            .mapToObj(back -> lines.get(lines.size() - 1 - back))
            .map(NameVersion::value)
            .distinct()
            .limit(count)
            .collect(Collectors.toSet());
    return lines.stream().filter(line -> kept.contains(line.value()) || isCurrent(line)).toList();
  }

  private boolean isCurrent(NameVersion version) {
    return record.filter(current -> current.value().toString().equals(version.value())).isPresent();
  }
}
