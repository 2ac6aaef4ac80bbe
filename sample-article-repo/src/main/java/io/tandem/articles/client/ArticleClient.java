package io.tandem.articles.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.importing.ImportSummary;
import io.tandem.articles.importing.Progress;
import io.tandem.articles.repository.Comparison;
import io.tandem.articles.repository.Page;
import io.tandem.articles.repository.Window;
import io.tandem.articles.server.Body;
import java.io.BufferedReader;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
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
import java.util.function.Consumer;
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

  /** Imports BibTeX or CSV, and reports each batch as the server commits it. */
  public ImportSummary importFile(
      byte[] file, @Nullable Charset encoding, Consumer<Progress> progress)
      throws RequestException {
    HttpRequest.Builder request =
        post("/api/import?encoding=" + encode(encoding), Body.BIBLIOGRAPHY, file)
            .header("Accept", "application/x-ndjson")
            .timeout(Duration.ofMinutes(30));
    String cutShort = " Import the file again to add the rest.";
    try (BufferedReader lines = new BufferedReader(new InputStreamReader(open(request), UTF_8))) {
      for (String text = lines.readLine(); text != null; text = lines.readLine()) {
        byte[] line = text.getBytes(UTF_8);
        JsonNode members = parse(line, JsonNode.class);
        if (members.has("error")) {
          throw new RequestException(members.get("error").asText() + cutShort);
        }
        if (!members.has("done")) {
          return parse(line, ImportSummary.class);
        }
        progress.accept(parse(line, Progress.class));
      }
      throw new EOFException();
    } catch (IOException e) {
      throw new RequestException("The connection to " + server + " was lost." + cutShort);
    }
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
    try (InputStream reply = open(request)) {
      return reply.readAllBytes();
    } catch (IOException e) {
      throw noReply();
    }
  }

  /** Returns the body of a reply that is no error. */
  private InputStream open(HttpRequest.Builder request) throws RequestException {
    try {
      HttpResponse<InputStream> reply = http.send(request.build(), BodyHandlers.ofInputStream());
      if (reply.statusCode() / 100 == 2) {
        return reply.body();
      }
      try (InputStream error = reply.body()) {
        throw new RequestException(parse(error.readAllBytes(), ErrorReply.class).error());
      }
    } catch (ConnectException | HttpConnectTimeoutException e) {
      throw new RequestException(
          "No server answers at " + server + ". Start one with: articles serve");
    } catch (IOException e) {
      throw noReply();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new RequestException("Interrupted while waiting for " + server + ".");
    }
  }

  private RequestException noReply() {
    return new RequestException(
        "No reply came from " + server + ", so the request may or may not have taken effect.");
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
