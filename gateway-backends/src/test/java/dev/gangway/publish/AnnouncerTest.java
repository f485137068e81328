package dev.gangway.publish;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.policy.Policy;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AnnouncerTest {
  private record Taken(Multihash key, long server, Instant at) {}

  @TempDir Path temp;
  private final FakeClock clock = new FakeClock();
  private final List<Taken> taken = new ArrayList<>();
  private BlockStore store;
  private SimulatedDht dht;
  private Announcer announcer;

  private static Block block(int number) {
    return Block.of(Multicodec.RAW, UTF_8.encode("" + number));
  }

  private void start(int servers) throws IOException {
    store = BlockStore.open(temp);
    dht =
        new SimulatedDht(
            servers, clock, (key, server) -> taken.add(new Taken(key, server, clock.instant())));
    restart();
  }

  private void restart() throws IOException {
    if (announcer != null) {
      announcer.close();
    }
    announcer =
        new Announcer(
            temp.resolve("announced.sqlite"),
            new Announceable(store, new Policy(), false),
            dht,
            clock,
            Runnable::run);
  }

  @AfterEach
  void stop() throws IOException {
    announcer.close();
    store.close();
  }

  /** The first block is the root. */
  private Import add(Import.Role role, int first, int count) throws IOException {
    return store.add(
        "",
        role,
        sink -> {
          for (int i = first; i < first + count; i++) {
            sink.accept(block(i));
          }
          return List.of(block(first).cid());
        });
  }

  private void runUntilIdle() {
    while (announcer.run().isZero()) {}
  }

  private void runFor(Duration time) {
    for (Instant end = clock.instant().plus(time);
        clock.instant().isBefore(end);
        clock.advance(Duration.ofMinutes(2))) {
      runUntilIdle();
    }
  }

  private Set<Multihash> keys() {
    return taken.stream().map(Taken::key).collect(Collectors.toSet());
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 20, 21, 300})
  void eachKeyGoesToItsClosestServersDespiteDeadEntriesWithFewLookUpsAndTheRootFirst(int servers)
      throws IOException {
    start(servers);
    add(Import.Role.PINNED, 0, 2500);
    runUntilIdle();

    Map<Multihash, Set<Long>> holders =
        taken.stream()
            .collect(
                Collectors.groupingBy(
                    Taken::key, Collectors.mapping(Taken::server, Collectors.toSet())));
    assertThat(holders)
        .hasSize(2500)
        .allSatisfy(
            (key, those) ->
                assertThat(those)
                    .containsAll(dht.closestPositions(key).subList(0, Math.min(servers, 10))));
    // A key that is alone in its region, as the root is, has only its own look-up to go by.
    assertThat(holders.keySet())
        .filteredOn(key -> !holders.get(key).equals(Set.copyOf(dht.closestPositions(key))))
        .hasSizeLessThan(5);
    assertThat(taken.get(0).key()).isEqualTo(block(0).cid().multihash());
    assertThat(dht.lookUps()).isLessThan(30 + servers / 5);
    assertThat(announcer.status().orElseThrow().pending()).isZero();
  }

  @Test
  void whatWasOnlyAddedOrIsUnpinnedIsNotAnnouncedAndAnUpdateAnnouncesOnlyWhatIsNew()
      throws IOException {
    start(30);
    add(Import.Role.ADDED, 100, 5);
    Import first = add(Import.Role.PINNED, 0, 5);
    runUntilIdle();
    assertThat(keys()).hasSize(5).doesNotContain(block(100).cid().multihash());

    taken.clear();
    add(Import.Role.PINNED, 4, 2);
    runUntilIdle();
    assertThat(keys()).containsExactly(block(5).cid().multihash());

    new Pins(store).remove(first);
    taken.clear();
    runFor(Announcer.CYCLE);
    assertThat(keys())
        .containsExactlyInAnyOrder(block(4).cid().multihash(), block(5).cid().multihash());
  }

  @Test
  void theSweepComesByEachKeyOnceInACycleAndRestartsChangeNothing() throws IOException {
    start(300);
    add(Import.Role.PINNED, 0, 400);
    runUntilIdle();
    taken.clear();
    for (int quarter = 0; quarter < 12; quarter++) {
      runFor(Announcer.CYCLE.dividedBy(4));
      restart();
    }

    Map<Multihash, List<Instant>> times =
        taken.stream()
            .filter(each -> each.server() == dht.closestPositions(each.key()).get(0))
            .collect(
                Collectors.groupingBy(
                    Taken::key, Collectors.mapping(Taken::at, Collectors.toList())));
    assertThat(times)
        .hasSize(400)
        .allSatisfy(
            (key, at) -> {
              assertThat(at).hasSizeBetween(2, 4);
              assertThat(Duration.between(at.get(0), at.get(1)))
                  .isBetween(Announcer.CYCLE.minusHours(3), Announcer.CYCLE.plusHours(3));
            });
  }

  @Test
  void afterAWeekDownAllIsAnnouncedOnceAndAtOnce() throws IOException {
    start(100);
    add(Import.Role.PINNED, 0, 200);
    runFor(Duration.ofHours(5));
    clock.advance(Duration.ofDays(7));
    taken.clear();
    restart();
    runUntilIdle();
    assertThat(keys()).hasSize(200);
    assertThat(taken.size()).isLessThan(2 * 200 * ProviderNetwork.REPLICATION);
  }

  @Test
  void whatServersRefuseStaysPendingAndADamagedQueueIsMadeAgain() throws IOException {
    start(30);
    add(Import.Role.UPLOADED, 0, 10);
    dht.refuse(true);
    runFor(Duration.ofMinutes(10));
    assertThat(announcer.status().orElseThrow())
        .matches(status -> status.pending() == 10 && status.failure().isPresent());
    dht.refuse(false);
    runFor(Duration.ofMinutes(15));
    assertThat(keys()).hasSize(10);

    announcer.close();
    Files.writeString(temp.resolve("announced.sqlite"), "damaged".repeat(999));
    taken.clear();
    restart();
    runUntilIdle();
    assertThat(keys()).hasSize(10);
  }

  @Test
  void aDamagedManifestStopsNoOtherImport() throws IOException {
    start(30);
    Path manifest = temp.resolve("imports/" + add(Import.Role.PINNED, 100, 5).id() + ".txt");
    add(Import.Role.PINNED, 0, 5);
    Files.writeString(manifest, "ffff" + Files.readString(manifest).substring(4));
    runUntilIdle();
    assertThat(keys()).contains(block(0).cid().multihash(), block(4).cid().multihash());
  }
}
