import Table from 'cli-table3';
import type { MigrationProgress } from '../indexes/jobs/options';
import type { Host } from './host';

const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';
/** A shorter password would blank out ordinary words, and so give itself away. */
const SHORTEST_SECRET = 6;

/** Names and reasons come from the server's data, which must not steer the terminal. */
function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

export function table(head: string[], rows: (string | number)[][]): string {
  const drawn = new Table({ head, style: { head: [], border: [], compact: true } });
  const cell = (value: string | number): string =>
    typeof value === 'number' ? value.toLocaleString('en') : value.split('\n').map(printable).join('\n');
  drawn.push(...rows.map((row) => row.map(cell)));
  return drawn.toString();
}

/** Results go to stdout. Progress, warnings and errors go to stderr, one line each and with no password. */
export class Output {
  json = false;
  private readonly secrets = new Set<string>();
  private drawing = false;

  constructor(private readonly host: Host) {}

  hide(secret: string | undefined): void {
    if (secret && secret.length >= SHORTEST_SECRET) this.secrets.add(secret);
  }

  result(data: unknown, text: string): void {
    this.clear();
    this.host.stdout.write(`${this.json ? JSON.stringify(data, null, 2) : text}\n`);
  }

  note(message: string): void {
    let line = message.trim().replace(/\s*\n\s*/g, ' ');
    for (const secret of this.secrets) line = line.replaceAll(secret, '***');
    this.clear();
    this.host.stderr.write(`${printable(line.replace(/(:[\\/]+[^:/@\s]*:)(?:(?!:\/\/).)*@/g, '$1***@'))}\n`);
  }

  readonly progress = (progress: MigrationProgress): void => {
    switch (progress.kind) {
      case 'warning':
        return this.note(`warning: ${progress.message}`);
      case 'waiting':
        return this.note(`Waiting for ${progress.holder}, which holds the lock`);
      case 'migration':
        return this.note(`${progress.direction === 'up' ? 'Applying' : 'Reverting'} ${progress.name}`);
      case 'rewrite':
        return this.draw(`${progress.name}: ${progress.scanned} read, ${progress.changed} changed`);
      case 'backfill': {
        const bar = '█'.repeat(Math.floor(progress.fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
        const percent = Math.floor(progress.fraction * 100);
        return this.draw(`${progress.index} ${bar} ${percent}% ${progress.documents} documents`);
      }
    }
  };

  private draw(line: string): void {
    const { stderr } = this.host;
    if (!stderr.isTTY) return;
    stderr.write(CLEAR_LINE + printable(line).slice(0, (stderr.columns || 80) - 1));
    this.drawing = true;
  }

  private clear(): void {
    if (this.drawing) this.host.stderr.write(CLEAR_LINE);
    this.drawing = false;
  }
}
