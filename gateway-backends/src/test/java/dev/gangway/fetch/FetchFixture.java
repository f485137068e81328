package dev.gangway.fetch;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.CarQuery;
import dev.gangway.dag.MemoryCache;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerBook;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;

/**
 * A fetcher on a fake clock, over sources that do only what the test tells them to. A test waits
 * for each request to arrive and for each answer to be dealt with, so no outcome depends on real
 * time.
 */
abstract class FetchFixture {
  static final Duration STALL_TIMEOUT = Duration.ofSeconds(30);

  /** How long an upstream with no record may be silent. */
  static final Duration HEDGE_DELAY = Duration.ofMillis(900);

  /** The end of the task that the current thread is running. */
  private static final ThreadLocal<CountDownLatch> TASK_END = new ThreadLocal<>();

  final FakeClock clock = new FakeClock();
  final PeerBook peers = new PeerBook(clock, 100);
  final Sources sources = new Sources();
  final MemoryCache cache = new MemoryCache(cid -> Optional.empty());
  final Block block = block(0);

  private final AtomicInteger tasks = new AtomicInteger();
  private final ExecutorService threads =
      new ThreadPoolExecutor(
          0, 1000, 1, TimeUnit.SECONDS, new SynchronousQueue<>(), DaemonThreads.named("fetch")) {
        @Override
        public void execute(Runnable task) {
          tasks.incrementAndGet();
          super.execute(
              () -> {
                TASK_END.set(new CountDownLatch(1));
                try {
                  task.run();
                } finally {
                  TASK_END.get().countDown();
                }
              });
        }
      };
  private final List<Thread> readers = new ArrayList<>();

  Fetcher fetcher = fetcher(cache, 64);

  @AfterEach
  void stop() {
    readers.forEach(Thread::interrupt);
    threads.shutdownNow();
  }

  final Fetcher fetcher(BlockCache blocks, int workers) {
    return new Fetcher(
        blocks, sources, workers, STALL_TIMEOUT, new WaitingRoom(100), clock, threads);
  }

  /**
   * Returns how many requests and downloads have been started. A timer starts its own before the
   * clock moves on.
   */
  int started() {
    return tasks.get();
  }

  static Block block(int number) {
    return Block.of(Multicodec.RAW, ByteBuffer.allocate(100).putInt(0, number));
  }

  static SourceException fault(Fault fault) {
    return new SourceException(fault, "scripted " + fault);
  }

  ScriptedSource upstream(String id) {
    ScriptedSource source = new ScriptedSource(peers.reserve(id));
    sources.upstream(source);
    return source;
  }

  ScriptedSource router(String id) {
    ScriptedSource source = new ScriptedSource(peers.reserve(id));
    sources.router(source);
    return source;
  }

  ScriptedSource provider(String id) {
    return new ScriptedSource(peers.peer(id));
  }

  Reader<Block> get(Block wanted) {
    return new Reader<>(() -> fetcher.byBlocks().get(wanted.cid()));
  }

  /** Waits until a thread that needs no lock but a queue's has come to rest in that. */
  static void awaitParked(Thread thread, String method) throws InterruptedException {
    while (thread.getState() != Thread.State.WAITING
        || Stream.of(thread.getStackTrace())
            .noneMatch(
                frame -> (frame.getClassName() + "." + frame.getMethodName()).endsWith(method))) {
      assertThat(thread.isAlive()).as("it is to wait in %s", method).isTrue();
      Thread.sleep(1);
    }
  }

  private static void await(CountDownLatch latch) throws InterruptedException {
    assertThat(latch.await(30, TimeUnit.SECONDS)).isTrue();
  }

  /** A read on a thread of its own, as a request's is. */
  final class Reader<T> {
    final Thread thread;
    private final FutureTask<T> result;
    private volatile boolean stillInterrupted;

    Reader(Callable<T> read) {
      result =
          new FutureTask<>(
              () -> {
                try {
                  return read.call();
                } finally {
                  stillInterrupted = Thread.currentThread().isInterrupted();
                }
              });
      thread = DaemonThreads.named("reader").newThread(result);
      readers.add(thread);
      thread.start();
    }

    T result() throws Exception {
      return result.get(30, TimeUnit.SECONDS);
    }

    Throwable failure() {
      return catchThrowable(this::result).getCause();
    }

    GatewayException fails(Kind kind, String... words) {
      assertThat(failure())
          .hasFieldOrPropertyWithValue("kind", kind)
          .hasMessageContainingAll(words.length == 0 ? new String[] {""} : words);
      return (GatewayException) failure();
    }

    boolean endedInterrupted() {
      return stillInterrupted;
    }

    /** Waits until it has joined a fetch. */
    Reader<T> waiting() throws InterruptedException {
      awaitParked(thread, "BlockFetch.await");
      return this;
    }
  }

  /** One call to a source, which blocks until the test answers it. */
  static final class Request {
    final Object wanted;
    final IntConsumer arrived;
    final Consumer<Provider> found;
    private final CompletableFuture<Object> answer = new CompletableFuture<>();
    private final CountDownLatch cancelled = new CountDownLatch(1);
    private final CountDownLatch taskEnd = TASK_END.get();
    private volatile boolean deaf;

    Request(Object wanted, IntConsumer arrived, Consumer<Provider> found) {
      this.wanted = wanted;
      this.arrived = arrived;
      this.found = found;
    }

    /** Returns or throws {@code value} from the call, and waits until its task has ended. */
    void answer(Object value) throws InterruptedException {
      answerAndGoOn(value);
      await(taskEnd);
    }

    /** As {@link #answer}, for a call after which the task makes another. */
    void answerAndGoOn(Object value) {
      answer.complete(value);
    }

    /** From now on an interrupt does not end the call. */
    void ignoreCancelling() {
      deaf = true;
    }

    void expectCancelled() throws InterruptedException {
      await(cancelled);
      if (!deaf) {
        await(taskEnd);
      }
    }

    private Object result() throws IOException {
      try {
        answer.get();
      } catch (InterruptedException | ExecutionException e) {
        cancelled.countDown();
        if (!deaf) {
          throw new InterruptedIOException();
        }
      }
      Object value = answer.join();
      if (value instanceof IOException failure) {
        throw failure;
      }
      if (value instanceof RuntimeException bug) {
        throw bug;
      }
      return value;
    }
  }

  /** A source of every kind. */
  static final class ScriptedSource implements Provider, ProviderRouter {
    private final Peer peer;
    private final BlockingQueue<Request> requests = new LinkedBlockingQueue<>();

    ScriptedSource(Peer peer) {
      this.peer = peer;
    }

    /** Waits for its next request, which must be for this CID, CAR or key. */
    Request asked(Object wanted) throws InterruptedException {
      Request request = asked();
      assertThat(request.wanted).isEqualTo(wanted instanceof Block block ? block.cid() : wanted);
      return request;
    }

    Request asked() throws InterruptedException {
      return requireNonNull(requests.poll(30, TimeUnit.SECONDS), peer + " was not asked");
    }

    @Override
    public Peer peer() {
      return peer;
    }

    @Override
    public Block block(Cid cid, IntConsumer arrived) throws IOException {
      return (Block) call(cid, arrived, null);
    }

    @Override
    public Blocks car(CarQuery query, IntConsumer arrived) throws IOException {
      return (Blocks) call(query, arrived, null);
    }

    @Override
    public void findProviders(Cid cid, Consumer<Provider> found) throws IOException {
      call(cid, null, found);
    }

    @Override
    public IpnsRecord record(IpnsName.Key key) throws IOException {
      return (IpnsRecord) call(key, null, null);
    }

    private Object call(Object wanted, IntConsumer arrived, Consumer<Provider> found)
        throws IOException {
      Request request = new Request(wanted, arrived, found);
      requests.add(request);
      return request.result();
    }
  }

  /** A CAR that gives blocks and failures as the test adds them, and is silent meanwhile. */
  static final class ScriptedCar implements Provider.Blocks {
    static final Object END = "end";

    private final BlockingQueue<Object> items = new LinkedBlockingQueue<>();
    private final CountDownLatch closed = new CountDownLatch(1);
    private final CountDownLatch starved = new CountDownLatch(1);

    ScriptedCar(Object... first) {
      send(first);
    }

    void send(Object... next) {
      items.addAll(List.of(next));
    }

    /** Waits until all that was sent has been read, and the download's stopwatch runs again. */
    void awaitStarved() throws InterruptedException {
      FetchFixture.await(starved);
    }

    void expectClosed() throws InterruptedException {
      FetchFixture.await(closed);
    }

    boolean isClosed() {
      return closed.getCount() == 0;
    }

    @Override
    public void await() {}

    @Override
    public Optional<Block> next() throws IOException {
      try {
        if (items.isEmpty()) {
          starved.countDown();
        }
        Object item = items.take();
        if (item instanceof IOException failure) {
          throw failure;
        }
        if (item instanceof RuntimeException bug) {
          throw bug;
        }
        return item instanceof Block block ? Optional.of(block) : Optional.empty();
      } catch (InterruptedException e) {
        throw new InterruptedIOException();
      }
    }

    @Override
    public void close() {
      closed.countDown();
      items.add(new IOException("closed"));
    }
  }
}
