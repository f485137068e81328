package dev.gangway.pins;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * Makes pins that get one attempt, as in the RPC API: a caller that is told of a failure has pinned
 * nothing. It is safe for many threads.
 */
public final class SingleAttempts {
  private final Pinner pinner;
  private final PinQueue queue;

  public SingleAttempts(Pinner pinner) {
    this.pinner = pinner;
    this.queue = pinner.queue();
  }

  /**
   * Queues a request and pins it on this thread, so that the pin outlasts a crash. If the attempt
   * fails, the entry is removed, and the cause is thrown.
   */
  public void pinOrDrop(PinRequest request, PinProgress progress) throws IOException {
    queue.followStore();
    Optional<QueuedPin> claimed = Optional.empty();
    // An identical request shares the entry, and takes it along if it fails. This one then queues
    // its own.
    while (claimed.isEmpty()) {
      String key =
          queue.add(List.of(request), queue.clock().instant().plus(Pinner.HEAD_START)).get(0);
      try {
        claimed = pinner.claim(key, progress);
      } catch (IOException | RuntimeException e) {
        cleanUpAfter(e, () -> dropUnlessClaimed(key));
        throw e;
      }
    }
    var unused = pinner.attempt(claimed.get(), progress, this::drop);
  }

  /**
   * Removes a failed attempt's entry while the attempt still has the claim, so that no worker and
   * no identical request starts on it meanwhile.
   */
  private void drop(PinAttempt attempt, Exception failure) {
    if (pinner.isClosed() || attempt.pin().status() == PinStatus.PINNED) {
      pinner.recordFailure(attempt, failure, true);
      return;
    }
    Pinner.reportIfFault(failure);
    cleanUpAfter(
        failure,
        () -> {
          attempt.close(); // On a full disk, its temporary files must go first.
          var unused = queue.remove(PinFilter.ALL.claimedAs(attempt.pin()));
        });
  }

  private void dropUnlessClaimed(String key) throws IOException {
    if (pinner.isClosed()) {
      return;
    }
    for (QueuedPin claimed : pinner.claims().take(PinFilter.ALL.unfinished(key))) {
      try {
        var unused = queue.remove(PinFilter.ALL.claimedAs(claimed));
      } finally {
        pinner.claims().ended(claimed);
      }
    }
  }

  private static void cleanUpAfter(Exception failure, Closeable cleanUp) {
    // The store cannot be written while the thread is interrupted.
    boolean interrupted = Thread.interrupted();
    try {
      cleanUp.close();
    } catch (IOException stays) {
      failure.addSuppressed(stays);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
