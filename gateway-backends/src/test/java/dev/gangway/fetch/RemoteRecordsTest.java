package dev.gangway.fetch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.names.RecordSource;
import dev.gangway.names.Signer;
import java.io.InterruptedIOException;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every way in which the look-up of an IPNS record can end. */
class RemoteRecordsTest extends FetchFixture {
  final Signer owner = new Signer();
  final ScriptedSource first = upstream("first");
  final ScriptedSource second = router("second");
  final RecordSource records = fetcher.records(key -> Optional.empty());

  RemoteRecordsTest() throws GeneralSecurityException {}

  private IpnsRecord record(long sequence, long validSeconds) throws GeneralSecurityException {
    return owner.record(
        "/ipfs/bafkqaaa",
        sequence,
        Duration.ofMinutes(1),
        clock.instant().plusSeconds(validSeconds));
  }

  private Reader<Optional<Long>> find() {
    return new Reader<>(() -> records.find(owner.name).map(IpnsRecord::sequence));
  }

  @ParameterizedTest
  @CsvSource({"60, 2", "-60, 1"})
  void theNewestValidRecordWins(long validSeconds, long winner) throws Exception {
    Reader<Optional<Long>> lookup = find();
    first.asked(owner.name).answer(record(1, 60));
    second.asked(owner.name).answer(record(2, validSeconds));

    assertThat(lookup.result()).contains(winner);
  }

  @Test
  void aSlowSourceGetsAGraceAndItsLateRecordServesTheNextLookup() throws Exception {
    Reader<Optional<Long>> lookup = find();
    first.asked(owner.name).answer(record(1, 60));
    Request slow = second.asked(owner.name);
    clock.advanceMillis(750);
    assertThat(lookup.result()).contains(1L);

    slow.answer(record(2, 60));
    Reader<Optional<Long>> next = find();
    first.asked(owner.name).answer(record(1, 60));
    second.asked(owner.name).answer(fault(Fault.FAILED));
    assertThat(next.result()).contains(2L);
  }

  @Test
  void oneSourceThatHasNoneMeansThereIsNone() throws Exception {
    Reader<Optional<Long>> lookup = find();
    first.asked(owner.name).answer(fault(Fault.FAILED));
    second.asked(owner.name).answer(fault(Fault.ABSENT));

    assertThat(lookup.result()).isEmpty();
  }

  @Test
  void failuresAloneLeaveItUnresolved() throws Exception {
    Reader<Optional<Long>> lookup = find();
    first.asked(owner.name).answer(fault(Fault.FAILED));
    second.asked(owner.name).answer(fault(Fault.UNSUPPORTED));

    lookup.fails(Kind.UNRESOLVED_NAME, "first: scripted FAILED");
  }

  @Test
  void silenceIsATimeoutAndTheRequestsAreCutOffLater() throws Exception {
    Reader<Optional<Long>> lookup = find();
    Request silent = first.asked(owner.name);
    second.asked(owner.name);
    clock.advanceMillis(27_000);
    lookup.fails(Kind.TIMEOUT, "first: no answer yet");

    clock.advanceMillis(33_000);
    silent.expectCancelled();
  }

  @Test
  void anInterruptIsNotSwallowed() throws Exception {
    Reader<Optional<Long>> lookup = find();
    first.asked(owner.name);
    lookup.thread.interrupt();

    assertThat(lookup.failure()).isInstanceOf(InterruptedIOException.class);
    assertThat(lookup.endedInterrupted()).isTrue();
  }
}
