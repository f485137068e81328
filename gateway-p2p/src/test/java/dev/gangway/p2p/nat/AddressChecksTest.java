package dev.gangway.p2p.nat;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.p2p.identity.TransportAddress;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

class AddressChecksTest {
  private static final TransportAddress ADDRESS =
      TransportAddress.parseListening("/ip4/192.0.2.1/tcp/4001");

  @Test
  void anAddressThatHasWorkedIsGivenUpOnlyAfterSeveralFailures() {
    AddressChecks checks = new AddressChecks();
    Instant now = Instant.EPOCH;
    assertThat(checks.due(List.of(ADDRESS), now)).contains(ADDRESS);
    assertThat(checks.areAllFailing()).isFalse();

    checks.record(ADDRESS, AutoNatClient.Result.REACHED, now);
    assertThat(checks.due(List.of(ADDRESS), now.plus(AddressChecks.SELDOM).minusSeconds(1)))
        .isEmpty();

    for (int i = 0; i < AddressChecks.FAILURES_TO_DOUBT; i++) {
      assertThat(checks.reached()).containsExactly(ADDRESS);
      checks.record(ADDRESS, AutoNatClient.Result.NOT_REACHED, now);
    }
    assertThat(checks.areAllFailing()).isTrue();
  }

  @Test
  void anAddressThatHasFailedIsCheckedAgainOnceTheRouterForwardsIt() {
    AddressChecks checks = new AddressChecks();
    List<TransportAddress> all = List.of(ADDRESS);
    for (List<TransportAddress> forwarded : List.of(List.<TransportAddress>of(), all)) {
      checks.forwarded(forwarded);
      assertThat(checks.due(all, Instant.EPOCH)).contains(ADDRESS);
      for (int i = 0; i < AddressChecks.FAILURES_TO_DOUBT; i++) {
        checks.record(ADDRESS, AutoNatClient.Result.NOT_REACHED, Instant.EPOCH);
      }
      checks.forwarded(forwarded);
      assertThat(checks.due(all, Instant.EPOCH.plus(AddressChecks.SOON))).isEmpty();
    }
  }
}
