package dev.gangway.fetch;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * The blocks that are being fetched. All who miss the same one ride one flight, which ends when the
 * last leaves.
 */
final class Flights {
  private final ExecutorService threads;
  private final Map<Multihash, Flight> underWay = new HashMap<>();

  /** The work of a flight. */
  interface Journey {
    Delivery run() throws IOException, InterruptedException;

    /** Returns the failure of a rider who can wait no longer. */
    GatewayException timeout();
  }

  private static final class Flight {
    final Multihash key;
    final Journey journey;
    final CompletableFuture<Delivery> result = new CompletableFuture<>();
    @Nullable Future<?> task;
    int riders;

    Flight(Multihash key, Journey journey) {
      this.key = key;
      this.journey = journey;
    }
  }

  Flights(ExecutorService threads) {
    this.threads = threads;
  }

  /** Joins the flight for a block. If there is none, one starts on {@code journey}. */
  synchronized Seat board(Cid cid, Journey journey) {
    Flight flight = underWay.get(cid.multihash());
    if (flight == null) {
      Flight started = new Flight(cid.multihash(), journey);
      started.task = threads.submit(() -> fly(started));
      underWay.put(started.key, started);
      flight = started;
    }
    flight.riders++;
    return new Seat(flight);
  }

  private void fly(Flight flight) {
    try {
      Delivery delivery = flight.journey.run();
      land(flight);
      if (!flight.result.complete(delivery)) {
        delivery.release();
      }
    } catch (IOException | InterruptedException | RuntimeException | Error e) {
      land(flight);
      flight.result.completeExceptionally(e);
    }
  }

  private synchronized void land(Flight flight) {
    underWay.remove(flight.key, flight);
  }

  private synchronized boolean isLastToLeave(Flight flight) {
    if (--flight.riders == 0) {
      land(flight);
    }
    return flight.riders == 0;
  }

  /** One rider's place. A download that the flight brings stays open until every seat is closed. */
  final class Seat implements AutoCloseable {
    private final Flight flight;

    private Seat(Flight flight) {
      this.flight = flight;
    }

    Journey journey() {
      return flight.journey;
    }

    boolean hasArrived() {
      return flight.result.isDone() && !flight.result.isCompletedExceptionally();
    }

    /** Returns the block if it comes within the time. */
    Optional<Block> poll(Duration limit) throws InterruptedException {
      try {
        return Optional.of(flight.result.get(limit.toNanos(), TimeUnit.NANOSECONDS).block());
      } catch (ExecutionException | TimeoutException e) {
        return Optional.empty();
      }
    }

    Delivery await() throws IOException {
      try {
        return flight.result.get();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw flight.journey.timeout();
      } catch (ExecutionException e) {
        if (e.getCause() instanceof GatewayException failure) {
          throw failure;
        }
        throw new IOException("a fetch failed unexpectedly", e.getCause());
      }
    }

    @Override
    public void close() {
      if (!isLastToLeave(flight)) {
        return;
      }
      if (flight.result.cancel(false)) {
        requireNonNull(flight.task).cancel(true);
      } else if (hasArrived()) {
        flight.result.join().release();
      }
    }
  }
}
