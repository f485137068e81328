package dev.gangway.shared;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Stopwatch;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.IntConsumer;
import javax.security.auth.login.CredentialException;
import org.apache.commons.lang3.exception.ExceptionUtils;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.awscore.defaultsmode.DefaultsMode;
import software.amazon.awssdk.awscore.retry.AwsRetryStrategy;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.core.exception.SdkClientException;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.http.urlconnection.UrlConnectionHttpClient;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.NoSuchBucketException;
import software.amazon.awssdk.services.s3.model.S3Exception;

/** Objects in an S3 bucket. Nothing is retried here. It is safe for many threads. */
public final class Bucket implements Closeable {
  private static final Duration DIAL_TIMEOUT = Duration.ofSeconds(2);
  private static final Duration SILENCE = Duration.ofSeconds(10);

  private final BucketAddress address;
  private final CompletableFuture<S3Client> client;

  /**
   * The client is made in the background. {@code variables} has the {@code AWS_} variables and
   * {@code HOME}, which are read as the AWS command line reads them. With no credentials, requests
   * are anonymous.
   */
  public Bucket(BucketAddress address, Optional<URI> endpoint, Map<String, String> variables) {
    this.address = address;
    this.client =
        CompletableFuture.supplyAsync(
            () -> connect(endpoint, variables),
            task -> DaemonThreads.named("gangway-s3").newThread(task).start());
  }

  /**
   * Returns an object's bytes, or nothing if there is no such object. A longer object is cut at
   * {@code limit + 1} bytes, so the caller can tell that it is too long.
   */
  Optional<byte[]> get(String key, int limit, IntConsumer arrived) throws IOException {
    try (ResponseInputStream<GetObjectResponse> body =
        client()
            .getObject(request -> request.bucket(address.bucket()).key(address.prefix() + key))) {
      int expected =
          (int)
              Math.min(
                  limit + 1L, requireNonNullElse(body.response().contentLength(), (long) limit));
      DownloadMemory.claim(2L * expected);
      ByteArrayOutputStream bytes = new ByteArrayOutputStream(expected);
      byte[] buffer = new byte[16 << 10];
      for (int count = body.read(buffer); count >= 0; count = body.read(buffer)) {
        arrived.accept(count);
        bytes.write(buffer, 0, Math.min(count, limit + 1 - bytes.size()));
        if (bytes.size() > limit) {
          body.abort();
          break;
        }
      }
      return Optional.of(bytes.toByteArray());
    } catch (SdkException e) {
      if (isAbsence(e)) {
        return Optional.empty();
      }
      if (e instanceof S3Exception refusal && refusal.statusCode() == 403) {
        throw new SourceException(
            Fault.FORBIDDEN,
            failure(e).getMessage() + "; it needs the rights s3:GetObject and s3:ListBucket",
            e);
      }
      throw failure(e);
    }
  }

  void put(String key, ByteBuffer content) throws IOException {
    try {
      client()
          .putObject(
              request -> request.bucket(address.bucket()).key(address.prefix() + key),
              RequestBody.fromByteBuffer(content));
    } catch (SdkException e) {
      throw failure(e);
    }
  }

  /** Returns false if there was no such object. */
  boolean delete(String key) throws IOException {
    try {
      client().headObject(request -> request.bucket(address.bucket()).key(address.prefix() + key));
      client()
          .deleteObject(request -> request.bucket(address.bucket()).key(address.prefix() + key));
      return true;
    } catch (SdkException e) {
      if (isAbsence(e)) {
        return false;
      }
      throw failure(e);
    }
  }

  @Override
  public void close() {
    var unused = client.thenAccept(S3Client::close);
  }

  @Override
  public String toString() {
    return address.toString();
  }

  /** Waits until the client has been made. The wait does not count towards the bucket's latency. */
  S3Client client() throws IOException {
    try (Stopwatch.Span unused = Stopwatch.pause()) {
      return client.join();
    } catch (CompletionException e) {
      throw new IOException(
          "no S3 client could be made: " + requireNonNullElse(e.getCause(), e).getMessage(), e);
    }
  }

  /**
   * Whether a failure means that the object does not exist. Any 404 counts, except one for the
   * bucket, since not every server sends Amazon's {@code NoSuchKey} code.
   */
  private static boolean isAbsence(SdkException failure) {
    return failure instanceof S3Exception refusal
        && refusal.statusCode() == 404
        && !(failure instanceof NoSuchBucketException);
  }

  /** Clients may see the message, so it names no key and no endpoint. */
  private static IOException failure(SdkException cause) {
    if (ExceptionUtils.getRootCause(cause) instanceof CredentialException missing) {
      return new IOException("no AWS credentials could be had: " + missing.getMessage(), cause);
    }
    return new IOException(
        cause instanceof S3Exception refusal
            ? "it answered "
                + refusal.statusCode()
                + Optional.ofNullable(refusal.awsErrorDetails())
                    .map(details -> details.errorCode())
                    .map(code -> " " + code)
                    .orElse("")
            : "it could not be reached, or fell silent",
        cause);
  }

  private static S3Client connect(Optional<URI> named, Map<String, String> variables) {
    AwsSettings aws = new AwsSettings(variables);
    Optional<URI> endpoint = named.or(() -> aws.endpoint("s3"));
    S3ClientBuilder builder =
        S3Client.builder()
            .defaultsMode(DefaultsMode.LEGACY)
            .credentialsProvider(explained(aws.credentials()))
            .region(aws.region())
            .crossRegionAccessEnabled(endpoint.isEmpty())
            .httpClientBuilder(
                UrlConnectionHttpClient.builder()
                    .connectionTimeout(DIAL_TIMEOUT)
                    .socketTimeout(SILENCE))
            .overrideConfiguration(
                all -> aws.applyTo(all).retryStrategy(AwsRetryStrategy.doNotRetry()))
            // Checksums and chunked encoding are left off: blocks carry their own hashes, and many
            // S3-compatible servers support neither.
            .requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
            .responseChecksumValidation(ResponseChecksumValidation.WHEN_REQUIRED)
            .serviceConfiguration(
                s3 ->
                    s3.chunkedEncodingEnabled(false).pathStyleAccessEnabled(endpoint.isPresent()));
    endpoint.ifPresent(builder::endpointOverride);
    return builder.build();
  }

  /**
   * Wraps a provider so that a failure to get credentials can be told from a failure of the bucket.
   */
  private static AwsCredentialsProvider explained(AwsCredentialsProvider credentials) {
    return () -> {
      try {
        return credentials.resolveCredentials();
      } catch (RuntimeException e) {
        throw SdkClientException.create("no credentials", new CredentialException(e.getMessage()));
      }
    };
  }
}
