package dev.gangway.conformance.hostile;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Downloads when their memory is short. */
class LargeDownloadsTest {
  private static final Dags DAGS = new Dags();
  private static final byte[] CONTENT = Dags.random(1, 2 << 20);
  private static final Cid BLOCK = DAGS.block(Multicodec.RAW, CONTENT);

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @Test
  void aClientIsToldToRetryAndTheSourceIsNotBlamed() throws Exception {
    InProcessGateway gateway =
        TESTBED.keep(TESTBED.empty().fetching("--upstream", TESTBED.origin().url()));
    try (Reservation all = MemoryShare.DOWNLOADS.pool().open(0)) {
      all.resize(MemoryShare.DOWNLOADS.limit(), Duration.ofMinutes(1));
      gateway
          .client()
          .get("/ipfs/" + BLOCK)
          .expect(503)
          .expect("Retry-After", 5)
          .expectText("memory for downloads");
    }
    gateway.admin().get("/api/peers").expectText("\"failures\":0");
    gateway.client().get("/ipfs/" + BLOCK).expect(200).expectBody(CONTENT);
  }
}
