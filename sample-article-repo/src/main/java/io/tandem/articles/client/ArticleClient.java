package io.tandem.articles.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.importing.ImportSummary;
import io.tandem.articles.repository.Comparison;
import io.tandem.articles.repository.Page;
import io.tandem.articles.repository.Window;
import io.tandem.articles.server.Body;
import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.charset.Charset;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One server, as its clients see it. Safe to share between threads. */
public final class ArticleClient {
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
          .enable(DeserializationFeature.FAIL_ON_MISSING_CREATOR_PROPERTIES);

  private final URI server;
  private final HttpClient http =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .connectTimeout(Duration.ofSeconds(5))
          .build();

  public ArticleClient(URI server) {
    this.server = server;
  }

  public Article add(Draft draft) throws RequestException {
    byte[] json = JSON.valueToTree(draft).toString().getBytes(UTF_8);
    return parse(send(post("/api/articles", Body.ARTICLE, json)), Article.class);
  }

  public void remove(long id) throws RequestException {
    send(request("/api/articles/" + id).DELETE());
  }

  /** Finds the articles that match both names, where null matches any. */
  public Page find(@Nullable String author, @Nullable String keyword, Window window)
      throws RequestException {
    String path = "/api/articles?author=" + encode(author) + "&keyword=" + encode(keyword);
    return parse(
        send(request(path + "&offset=" + window.offset() + "&limit=" + window.limit())),
        Page.class);
  }

  public ImportSummary importBibtex(byte[] file, @Nullable Charset encoding)
      throws RequestException {
    HttpRequest.Builder request =
        post("/api/import?encoding=" + encode(encoding), Body.BIBTEX, file);
    return parse(send(request.timeout(Duration.ofMinutes(30))), ImportSummary.class);
  }

  public Comparison compare() throws RequestException {
    return parse(send(request("/api/comparison")), Comparison.class);
  }

  private HttpRequest.Builder request(String path) {
    return HttpRequest.newBuilder(server.resolve(path)).timeout(Duration.ofSeconds(60));
  }

  private HttpRequest.Builder post(String path, Body body, byte[] bytes) {
    return request(path)
        .header("Content-Type", body.contentType())
        .POST(BodyPublishers.ofByteArray(bytes));
  }

  private byte[] send(HttpRequest.Builder request) throws RequestException {
    HttpResponse<byte[]> reply;
    try {
      reply = http.send(request.build(), BodyHandlers.ofByteArray());
    } catch (ConnectException | HttpConnectTimeoutException e) {
      throw new RequestException(
          "No server answers at " + server + ". Start one with: articles serve");
    } catch (IOException e) {
      throw new RequestException(
          "No reply came from " + server + ", so the request may or may not have taken effect.");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RequestException("Interrupted while waiting for " + server + ".");
    }
    if (reply.statusCode() / 100 != 2) {
      throw new RequestException(parse(reply.body(), ErrorReply.class).error());
    }
    return reply.body();
  }

  private <T> T parse(byte[] reply, Class<T> type) throws RequestException {
    try {
      return JSON.readValue(reply, type);
    } catch (IOException e) {
      throw new RequestException("The reply from " + server + " is not an article server's.");
    }
  }

  private static String encode(@Nullable Object value) {
    return URLEncoder.encode(Objects.toString(value, ""), UTF_8);
  }

  record ErrorReply(String error) {}
}
