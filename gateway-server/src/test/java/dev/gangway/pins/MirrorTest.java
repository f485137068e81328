package dev.gangway.pins;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.store.BlockStore;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A mirror against a list that changes, fails and is cut short, over weeks of a fake clock. */
class MirrorTest {
  private record Listed(Instant created, Cid cid) {}

  private final FakeClock clock = new FakeClock();
  private final List<Listed> remote = new ArrayList<>();
  private final List<String> asked = new ArrayList<>();
  private UnaryOperator<List<Listed>> spoil = UnaryOperator.identity();
  private long free = 1L << 40;
  private final File disk =
      new File("") {
        @Override
        public long getUsableSpace() {
          return free;
        }

        @Override
        public long getTotalSpace() {
          return 1L << 40;
        }
      };
  private BlockStore store;
  private PinQueue queue;
  private Mirror mirror;

  @BeforeEach
  void open(@TempDir Path data) throws IOException {
    store = BlockStore.open(data);
    queue = new PinQueue(data.resolve("pins.sqlite"), store, clock);
    mirror = new Mirror(queue, new PinSpace(disk));
  }

  @AfterEach
  void close() throws IOException {
    queue.close();
    store.close();
  }

  /** Entries share their time in threes, as at a service that keeps whole seconds. */
  private void list(int count) {
    for (int i = 0; i < count; i++) {
      remote.add(
          0,
          new Listed(
              Instant.EPOCH.plusSeconds(remote.size() / 3),
              Cid.v1(
                  Multicodec.RAW,
                  Multihash.of(Multicodec.IDENTITY, Utf8.encode("" + remote.size())))));
    }
  }

  private byte[] answer(String rest, int maxBytes) {
    asked.add(rest);
    Query query = Query.parse(rest.substring(rest.indexOf('?') + 1));
    List<Listed> matching =
        remote.stream()
            .filter(
                pin ->
                    query
                            .get("before")
                            .map(Instant::parse)
                            .map(pin.created()::isBefore)
                            .orElse(true)
                        && query
                            .get("after")
                            .map(Instant::parse)
                            .map(pin.created()::isAfter)
                            .orElse(true))
            .toList();
    return Json.line(
        Json.fields(
            "count",
            matching.size(),
            "results",
            spoil.apply(matching).stream()
                .limit(1000)
                .map(
                    pin ->
                        Json.fields(
                            "requestid",
                            pin.cid(),
                            "created",
                            pin.created(),
                            "pin",
                            Map.of("cid", pin.cid())))
                .toList()));
  }

  private long runAfter(Duration time) throws IOException {
    clock.advance(time);
    mirror.run(Optional.of(new RemoteListing("http://other.test", this::answer)));
    return queue.totals().all();
  }

  @Test
  void itPagesThroughAllAndThenAsksOnceForWhatIsNew() throws IOException {
    list(2502);
    assertThat(runAfter(Duration.ZERO)).isEqualTo(2502);
    asked.clear();
    assertThat(runAfter(Mirror.ASK_EVERY)).isEqualTo(2502);
    list(3);
    mirror = new Mirror(queue, new PinSpace(disk));
    assertThat(runAfter(Mirror.ASK_EVERY)).isEqualTo(2505);
    assertThat(asked).hasSize(2).allMatch(rest -> rest.contains("after="));
    assertThat(mirror.status().orElseThrow().waiting()).isEqualTo(2505);
  }

  @Test
  void whatIsDroppedGoesAfterAWeekUnlessItComesBack() throws IOException {
    list(3);
    runAfter(Duration.ZERO);
    Listed back = remote.remove(0);
    remote.remove(0);
    assertThat(runAfter(Duration.ofDays(1))).isEqualTo(3);
    assertThat(mirror.status().orElseThrow().leaving()).isEqualTo(2);
    remote.add(0, back);
    assertThat(runAfter(Duration.ofDays(6))).isEqualTo(3);
    assertThat(runAfter(Duration.ofDays(1))).isEqualTo(2);
    assertThat(queue.count(PinFilter.ALL.withCid(List.of(back.cid())))).isOne();
  }

  @ParameterizedTest
  @ValueSource(strings = {"empty", "cut", "failing"})
  void aListThatIsNotWholeDropsNothing(String fault) throws IOException {
    list(6);
    runAfter(Duration.ZERO);
    switch (fault) {
      case "empty" -> remote.clear();
      case "cut" ->
          spoil = all -> all.stream().filter(pin -> pin.created().isAfter(Instant.EPOCH)).toList();
      default ->
          spoil =
              all -> {
                throw new GatewayException(GatewayException.Kind.INTERNAL, "it is down");
              };
    }
    for (int day = 0; day < 20; day++) {
      assertThat(runAfter(Duration.ofDays(1))).isEqualTo(6);
    }
    assertThat(mirror.alerts()).hasSize(fault.equals("empty") ? 0 : 1);
  }

  @Test
  void aFullDiskStopsTheListingUntilThereIsRoom() throws IOException {
    list(3);
    free = 0;
    assertThat(runAfter(Duration.ZERO)).isZero();
    assertThat(mirror.alerts()).singleElement().asString().endsWith("the disk is full");
    free = 1L << 40;
    assertThat(runAfter(Mirror.ASK_EVERY)).isEqualTo(3);
  }
}
