package dev.gangway.limits;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.peers.PeerBook;
import dev.gangway.traffic.Outcome;
import java.time.Duration;
import java.time.InstantSource;
import org.junit.jupiter.api.Test;

class ClientBookTest {
  private static final String CLIENT = "192.0.2.1";

  private final Throttle upload = new Throttle();
  private final ClientBook book =
      new ClientBook(
          new ClientLimits(0, 0, 0, 4000, Duration.ZERO),
          new PeerBook().bans(),
          upload,
          InstantSource.system());

  @Test
  void bytesThatTheSharedRateRefusesCostTheClientNothing() {
    upload.setRate(4);
    assertThat(book.admitAtOnce(CLIENT, 1000)).isEmpty();
    upload.setRate(0);
    assertThat(book.admitAtOnce(CLIENT, 1000)).isPresent();
  }

  @Test
  void onlyWhatWasSentIsCounted() {
    book.admitAtOnce(CLIENT, 1000)
        .orElseThrow()
        .end(new Outcome("localhost", "raw", 200, 300, Duration.ZERO, Duration.ZERO, true));
    assertThat(book.bytesSent()).isEqualTo(300);
  }
}
