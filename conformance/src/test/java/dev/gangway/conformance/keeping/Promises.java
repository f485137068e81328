package dev.gangway.conformance.keeping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.DagBlocks;
import dev.gangway.publish.Pin;
import dev.gangway.store.BlockStore;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What a store has acknowledged and not been told to let go. Items and names are known by their
 * numbers.
 */
final class Promises {
  static final int ITEMS = 12;
  static final int NAMES = 2;

  /** Stands for a name that has no record yet. */
  static final int NOTHING = -1;

  final Set<Integer> imported = ConcurrentHashMap.newKeySet();
  final Set<Integer> pinned = ConcurrentHashMap.newKeySet();

  /** The items that a name may point to, as a publish that failed may yet have taken effect. */
  final List<Set<Integer>> values =
      Stream.<Set<Integer>>generate(() -> new CopyOnWriteArraySet<>(Set.of(NOTHING)))
          .limit(NAMES)
          .toList();

  /** The items that have been removed since a name last took hold of them. */
  final List<Set<Integer>> removed =
      Stream.<Set<Integer>>generate(CopyOnWriteArraySet::new).limit(NAMES).toList();

  /** Each item shares its first block with half of the others. */
  static byte[] contentOf(int item) {
    return ByteBuffer.allocate(300_000)
        .put(Dags.random(item % 2, 256 << 10))
        .put(Dags.random(100 + item, 1000))
        .array();
  }

  static Cid rootOf(int item) {
    return new Dags().file(contentOf(item), Profile.UNIXFS_V0_2015);
  }

  Promises copy() {
    Promises copy = new Promises();
    copy.imported.addAll(imported);
    copy.pinned.addAll(pinned);
    copy.values.forEach(Set::clear);
    copy.weakenTo(this);
    return copy;
  }

  /** Keeps only what holds in both. */
  void weakenTo(Promises other) {
    imported.retainAll(other.imported);
    pinned.retainAll(other.pinned);
    for (int name = 0; name < NAMES; name++) {
      values.get(name).addAll(other.values.get(name));
      removed.get(name).addAll(other.removed.get(name));
    }
  }

  /** Reads everything back, and notes what each name has turned out to point to. */
  void check(Path directory, List<IpnsName.Key> keys) throws IOException {
    try (BlockStore store = BlockStore.open(directory)) {
      Set<Integer> items = new TreeSet<>(imported);
      items.addAll(pinned);
      for (int name = 0; name < NAMES; name++) {
        Optional<ContentPath> value = store.records().find(keys.get(name)).map(IpnsRecord::value);
        int item =
            value
                .map(
                    path ->
                        IntStream.range(0, ITEMS)
                            .filter(each -> ContentPath.of(rootOf(each)).equals(path))
                            .findFirst()
                            .orElseThrow())
                .orElse(NOTHING);
        assertThat(values.get(name))
            .as("the values of name %d in %s", name, directory)
            .contains(item);
        values.get(name).retainAll(Set.of(item));
        if (item != NOTHING && !removed.get(name).contains(item)) {
          items.add(item);
        }
      }
      for (int item : items) {
        assertThatCode(() -> DagBlocks.stored(store, rootOf(item), true).writeTo(block -> {}))
            .as("item %d in %s", item, directory)
            .doesNotThrowAnyException();
      }
      for (int item : pinned) {
        assertThat(Pin.among(store.holders().of(rootOf(item))))
            .as("the pin of item %d in %s", item, directory)
            .anyMatch(Pin::recursive);
      }
    }
  }
}
