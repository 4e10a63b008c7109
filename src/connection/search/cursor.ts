import { setTimeout as sleep } from 'node:timers/promises';
import { OrmError } from '../../errors';
import type { Connection, Sender } from '../connection';
import { closedError } from '../failures';
import { ask, type Question, readAnswer } from './ask-engine';
import type { Result } from './search-reply';

/** An index has 128 cursors for all its clients, and one connection takes no more than this of them. */
const SHARE = 16;
/** How long `close` waits to hear the id of a cursor that is being opened. */
const OPENING_WAIT = 2000;

/** By the connection's server, which its wrappers share. */
const held = new WeakMap<Connection['server'], Set<Cursor>>();

/** A cursor of FT.AGGREGATE, which lives on the node that opened it. */
export class Cursor {
  #question: (Question & { cursorOn: Sender }) | undefined;
  #opening: Promise<unknown> | undefined;
  #id = '0';
  #released = false;

  private constructor(
    private readonly connection: Connection,
    private readonly index: string,
  ) {}

  /** Gives undefined where the connection has used up its share. The caller must `release` what it gets. */
  static reserve(connection: Connection, index: string): Cursor | undefined {
    const cursors = held.get(connection.server) ?? new Set();
    if ([...cursors].filter((cursor) => cursor.index === index).length >= SHARE) return undefined;
    const cursor = new Cursor(connection, index);
    held.set(connection.server, cursors.add(cursor));
    return cursor;
  }

  /** Closes the connection, and first its cursors, which would otherwise stay on the server for minutes. */
  static async closeAll(connection: Connection): Promise<void> {
    const cursors = [...(held.get(connection.server) ?? [])];
    const opening = cursors.flatMap((cursor) => cursor.#opening ?? []);
    if (opening.length > 0)
      await Promise.race([Promise.allSettled(opening), sleep(OPENING_WAIT, undefined, { ref: false })]);
    await Promise.all([
      ...[...(held.get(connection.server) ?? [])].map((one) => one.release()),
      connection.close(),
    ]);
  }

  /** The first page. */
  async open(question: Question): Promise<Result> {
    const opening = this.#open(question);
    this.#opening = opening;
    return opening.finally(() => (this.#opening = undefined));
  }

  /** The next page, or undefined after the last. */
  async next(): Promise<Result | undefined> {
    const question = this.#question;
    if (this.#id === '0' || !question) return undefined;
    if (this.#released) throw closedError();
    const reply = await question.cursorOn.send(['FT.CURSOR', 'READ', this.index, this.#id], question);
    return this.#follow(readAnswer(reply, question));
  }

  async release(): Promise<void> {
    if (this.#released) return;
    this.#released = true;
    held.get(this.connection.server)?.delete(this);
    if (this.#id === '0') return;
    // A cursor that cannot be released expires by itself, and the error that led here matters more.
    await this.#question?.cursorOn
      .send(['FT.CURSOR', 'DEL', this.index, this.#id])
      .catch((error: unknown) => {
        if (!(error instanceof OrmError)) throw error;
      });
  }

  async #open(question: Question): Promise<Result> {
    const { connection } = this;
    const [cursorOn = connection] = await connection.primaries();
    this.#question = { ...question, cursorOn };
    const facts = await connection.server.facts();
    return this.#follow(await ask(connection, facts, this.#question));
  }

  #follow(page: Result): Result {
    this.#id = page.cursor ?? '0';
    return page;
  }
}
