package dev.gangway.acme;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.tls.Credential;
import java.io.IOException;
import java.math.BigInteger;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyPair;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CertificatesTest {
  private final List<String> orders = new ArrayList<>();
  private final Set<String> hosted = new HashSet<>();
  private Instant now = Instant.parse("2030-01-01T00:00:00Z");
  private IOException fault;
  private int lookUps;
  @TempDir Path data;

  private Certificates start(String... configured) throws IOException {
    return new Certificates(
        List.of(configured),
        name -> {
          lookUps++;
          return hosted.contains(name);
        },
        this::issue,
        new CertificateFolder(data, URI.create("https://ca.test/dir")),
        () -> now,
        Runnable::run);
  }

  private Credential issue(String name) throws IOException {
    orders.add(name);
    if (fault != null) {
      throw fault;
    }
    KeyPair key = CertificateFolder.newKey();
    X500Name subject = new X500Name("CN=" + name);
    try {
      return new Credential(
          key.getPrivate(),
          List.of(
              new JcaX509CertificateConverter()
                  .getCertificate(
                      new JcaX509v3CertificateBuilder(
                              subject,
                              BigInteger.ONE,
                              Date.from(now),
                              Date.from(now.plus(Duration.ofDays(90))),
                              subject,
                              key.getPublic())
                          .addExtension(
                              Extension.subjectAlternativeName,
                              false,
                              new GeneralNames(new GeneralName(GeneralName.dNSName, name)))
                          .build(
                              new JcaContentSignerBuilder("SHA256withECDSA")
                                  .build(key.getPrivate())))));
    } catch (CertificateException | OperatorCreationException e) {
      throw new IOException(e);
    }
  }

  private void run(Certificates certificates, Duration time) {
    for (Instant end = now.plus(time); now.isBefore(end); now = now.plusSeconds(60)) {
      certificates.renew();
    }
  }

  @Test
  void aCertificateIsPrivateOutlastsARestartAndIsRenewedWithAThirdOfItsLifeLeft()
      throws IOException {
    run(start("a.test"), Duration.ofDays(1));
    assertThat(
            PosixFilePermissions.toString(
                Files.getPosixFilePermissions(data.resolve("acme/ca.test-dir/a.test.pem"))))
        .isEqualTo("rw-------");
    Files.copy(
        data.resolve("acme/ca.test-dir/a.test.pem"),
        data.resolve("acme/ca.test-dir/wrong.test.pem"));
    Certificates restarted = start("a.test");
    assertThat(restarted.expiries()).containsOnlyKeys("a.test");
    run(restarted, Duration.ofDays(59));
    assertThat(orders).hasSize(1);
    run(restarted, Duration.ofMinutes(1));
    assertThat(restarted.find("a.test").orElseThrow().expiry())
        .isAfter(now.plus(Duration.ofDays(89)));
  }

  @Test
  void aRenewalThatFailsRaisesAnAlertBacksOffAndKeepsTheOldCertificate() throws IOException {
    Certificates certificates = start("a.test");
    run(certificates, Duration.ofDays(60));
    orders.clear();
    fault = new IOException("it is down");
    run(certificates, Duration.ofHours(1));
    assertThat(orders).hasSize(4);
    assertThat(certificates.alerts())
        .singleElement()
        .asString()
        .contains("a.test", "could not be renewed", "it is down");
    assertThat(certificates.find("a.test")).isPresent();

    fault = new CertificateAuthority.RateLimited("too many", now.plus(Duration.ofDays(3)));
    run(certificates, Duration.ofDays(3));
    assertThat(orders).hasSize(5);
    fault = null;
    run(certificates, Duration.ofMinutes(1));
    assertThat(certificates.alerts()).isEmpty();
  }

  @Test
  void onlyHostedSitesAreOrderedOnDemandAndOnlySoManyAnHour() throws IOException {
    Certificates certificates = start();
    hosted.add("../x.test");
    assertThat(Stream.of("stranger.test", "../x.test").map(certificates::await))
        .allMatch(Optional::isEmpty);
    IntStream.range(0, 30).forEach(i -> hosted.add("site" + i + ".test"));
    hosted.forEach(certificates::await);
    assertThat(orders).hasSize(OnDemandQuota.NEW_NAMES_AN_HOUR);
    now = now.plus(Duration.ofHours(1));
    hosted.forEach(certificates::await);
    assertThat(orders).hasSize(2 * OnDemandQuota.NEW_NAMES_AN_HOUR).doesNotHaveDuplicates();
  }

  @Test
  void visitsDoNotRepeatAFailedOrderAndASiteThatHasLeftIsNotRenewed() throws IOException {
    Certificates certificates = start();
    hosted.add("site.test");
    fault = new IOException("refused");
    assertThat(Stream.of("site.test", "site.test").map(certificates::await))
        .allMatch(Optional::isEmpty);
    assertThat(certificates.failedVisits()).singleElement().asString().contains("refused");
    fault = null;
    now = now.plus(Certificates.FIRST_RETRY);
    assertThat(certificates.await("site.test")).isPresent();

    hosted.clear();
    run(certificates, Duration.ofDays(91));
    assertThat(lookUps).isLessThan(32 * 24);
    assertThat(orders).hasSize(2);
    assertThat(certificates.alerts()).isEmpty();
    assertThat(start().expiries()).isEmpty();
  }

  @Test
  void oneDomainCannotUseUpTheOrdersAndARefusalIsReported() throws IOException {
    Certificates certificates = start();
    IntStream.range(0, 30).forEach(i -> hosted.add("n" + i + ".stranger.test"));
    hosted.forEach(certificates::await);
    assertThat(orders).hasSize(OnDemandQuota.NEW_NAMES_OF_A_DOMAIN);
    assertThat(certificates.alerts())
        .singleElement()
        .asString()
        .contains("stranger.test", "--acme-domain");
    hosted.add("mine.test");
    assertThat(certificates.await("mine.test")).isPresent();
  }

  @Test
  void aCertificateThatCannotBeSavedIsUsedAndSavedLater() throws IOException {
    Certificates certificates = start("a.test");
    Path obstacle = Files.createFile(data.resolve("acme"));
    run(certificates, Duration.ofDays(1));
    assertThat(certificates.alerts()).singleElement().asString().contains("cannot be saved");
    Files.delete(obstacle);
    certificates.renew();
    assertThat(certificates.alerts()).isEmpty();
    assertThat(start().find("a.test")).isPresent();
    assertThat(orders).hasSize(1);
  }
}
