// Talking to msdpctl web. The URLs are relative, which gives them the token.

const retryMilliseconds = 2000;
// The server sends something every three seconds.
const silenceMilliseconds = 12000;

// Stream follows what the server knows of an instance, and connects again whenever it has to.
export class Stream {
  #source = null;
  #timer = 0;

  // onMessage gets each message, and whether it is the first of a connection, which repeats all
  // the events. onLoss gets whether the server is there but has refused the page.
  constructor(onMessage, onLoss) {
    this.onMessage = onMessage;
    this.onLoss = onLoss;
  }

  open(instance) {
    this.close();
    const source = new EventSource(`stream?${new URLSearchParams({ instance })}`);
    const lose = () => {
      this.onLoss(source.readyState === EventSource.CLOSED);
      this.close();
      this.#schedule(() => this.open(instance), retryMilliseconds);
    };
    let isFirst = true;
    source.onmessage = (event) => {
      this.#schedule(lose, silenceMilliseconds);
      this.onMessage(JSON.parse(event.data), isFirst);
      isFirst = false;
    };
    source.onerror = lose;
    this.#source = source;
    this.#schedule(lose, silenceMilliseconds);
  }

  close() {
    clearTimeout(this.#timer);
    this.#source?.close();
  }

  #schedule(action, milliseconds) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }
}

// Asker puts one kind of question to the server. A new question cancels the one before.
export class Asker {
  #pending = null;

  get isWaiting() {
    return this.#pending !== null;
  }

  // ask resolves to the answer, to { problem, isDenied } with a sentence, or to null if it was cancelled.
  async ask(path, parameters) {
    this.cancel();
    const pending = new AbortController();
    this.#pending = pending;
    let answer;
    try {
      const reply = await fetch(`${path}?${new URLSearchParams(parameters)}`, { signal: pending.signal });
      answer = reply.ok ? await reply.json() : { problem: await reply.text(), isDenied: reply.status === 403 };
    } catch {
      answer = { problem: "msdpctl web does not answer." };
    }
    if (pending.signal.aborted) {
      return null;
    }
    this.#pending = null;
    return answer;
  }

  cancel() {
    this.#pending?.abort();
    this.#pending = null;
  }
}
