package dev.gangway.pins;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.publish.Replicas;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.traffic.ContentPolicy;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Entries and their content are removed while others take them up, or a crash comes between. */
class PinRemovalTest {
  private final FakeClock clock = new FakeClock();
  private final Map<Cid, Block> blocks = new ConcurrentHashMap<>();
  private Path data;
  private BlockStore store;
  private PinQueue queue;
  private Pinner pinner;

  @BeforeEach
  void open(@TempDir Path data) throws IOException {
    this.data = data;
    store = BlockStore.open(data);
    queue = new PinQueue(data.resolve("pins.sqlite"), store, clock);
    pinner =
        new Pinner(
            queue,
            new PinSpace(data.toFile()),
            request ->
                new PinSources.Session(
                    new BlocksBackend(cid -> Optional.ofNullable(blocks.get(cid))),
                    ContentPolicy.OPEN,
                    name -> {},
                    Replicas.NONE,
                    () -> {}),
            data.resolve("pinning"));
  }

  @AfterEach
  void close() throws IOException {
    pinner.close();
    queue.close();
    store.close();
  }

  private PinRequest request(PinKind kind, String text) {
    Block block = Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode(text)));
    blocks.put(block.cid(), block);
    return PinRequest.of(kind, block.cid(), "", "");
  }

  private AbstractThrowableAssert<?, ?> assertThatPinningFails(
      PinRequest request, PinProgress progress) {
    return assertThatThrownBy(() -> new SingleAttempts(pinner).pinOrDrop(request, progress));
  }

  /** Removes entries, while another process makes a change between their selection and deletion. */
  private long removeWhile(PinFilter filter, PinDatabase.Work<?> change) throws Exception {
    FutureTask<Long> removal = new FutureTask<>(() -> queue.remove(filter));
    Thread thread = new Thread(removal);
    try (PinDatabase other = new PinDatabase(data.resolve("pins.sqlite"))) {
      other.write(
          db -> {
            thread.start();
            while (!removal.isDone()
                && !List.of(thread.getStackTrace()).toString().contains("writeDurably")) {
              LockSupport.parkNanos(1_000_000);
            }
            return change.on(db);
          });
    }
    return removal.get();
  }

  @Test
  void anEntryThatGetsANewIdDuringItsRemovalStays() throws Exception {
    String key = queue.add(List.of(request(PinKind.SERVICE, "old")), clock.instant()).get(0);
    PinFilter byId = PinFilter.ALL.withRequestId(queue.find(key).orElseThrow().requestId());
    assertThat(removeWhile(byId, db -> db.update("UPDATE pins SET created = created + 1")))
        .isZero();
    assertThat(queue.remove(PinFilter.ALL)).isOne();
  }

  @Test
  void anEntryThatLeavesWithItsHolderCountsAsRemoved() throws Exception {
    pinner.pinNow(
        queue.add(List.of(request(PinKind.SERVICE, "a")), clock.instant()).get(0),
        PinProgress.NONE);
    assertThat(removeWhile(PinFilter.ALL, db -> db.update("DELETE FROM pins"))).isOne();
  }

  @Test
  void aRequestThatGivesUpNeverTakesTheEntryOfAnIdenticalOne() throws Exception {
    for (int round = 0; round < 20; round++) {
      PinRequest request = request(PinKind.RPC, "round " + round);
      FutureTask<Void> patient =
          new FutureTask<>(
              () -> {
                new SingleAttempts(pinner).pinOrDrop(request, PinProgress.NONE);
                return null;
              });
      // The patient request begins just before the other fails, a little earlier in each round.
      long lead = round * 25_000L;
      assertThatPinningFails(
              request,
              (count, bytes) -> {
                new Thread(patient).start();
                LockSupport.parkNanos(lead);
                throw new IOException("too late");
              })
          .hasMessage("too late");
      patient.get();
    }
    assertThat(queue.count(PinFilter.ALL.withStatus(Set.of(PinStatus.PINNED)))).isEqualTo(20);
  }

  @Test
  void noWorkerTakesUpARequestThatHasTimedOut() throws Exception {
    AtomicBoolean ended = new AtomicBoolean();
    FutureTask<List<QueuedPin>> worker =
        new FutureTask<>(
            () -> {
              List<QueuedPin> taken = List.of();
              while (taken.isEmpty() && !ended.get()) {
                taken = pinner.claims().takeDue(clock.instant(), 1, false);
              }
              return taken;
            });
    new Thread(worker).start();
    try {
      for (int round = 0; round < 20; round++) {
        PinRequest request = request(PinKind.RPC, "round " + round);
        assertThatPinningFails(
                request,
                (count, bytes) -> {
                  throw Interrupts.cancelled("the call");
                })
            .hasMessage("the call was cancelled");
        assertThat(Thread.interrupted()).isTrue();
      }
    } finally {
      ended.set(true);
    }
    assertThat(worker.get()).isEmpty();
    assertThat(queue.count(PinFilter.ALL)).isZero();
  }

  @Test
  void theNextProcessReleasesWhatACrashHasLeftOfAReplacedPin() throws Exception {
    String key = queue.add(List.of(request(PinKind.SERVICE, "old")), clock.instant()).get(0);
    Holder old =
        store
            .holders()
            .find(pinner.pinNow(key, PinProgress.NONE).holder().orElseThrow())
            .orElseThrow();
    Cid root = request(PinKind.SERVICE, "new").cid().orElseThrow();
    Holder current =
        store
            .holders()
            .change(
                holders ->
                    holders.add(
                        "",
                        old.terms(),
                        sink -> {
                          sink.accept(blocks.get(root));
                          return List.of(root);
                        }));
    queue.database().write(db -> db.update("UPDATE pins SET holder = ?", current.id()));

    queue.followStore();
    assertThat(store.holders().all())
        .filteredOn(holder -> holder.retention().isPin())
        .containsExactly(current);
    assertThat(queue.count(PinFilter.ALL)).isOne();
  }
}
