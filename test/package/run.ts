import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect } from 'chai';

export const CHECKOUT = join(__dirname, '../..');

/** A development tool of the checkout. */
export const tool = (name: string) => join(CHECKOUT, 'node_modules/.bin', name);

/** These would make a program talk to a server. */
const OFFLINE = {
  REDIS_URL: undefined,
  LANGSMITH_TRACING: 'false',
  LANGSMITH_TRACING_V2: 'false',
  LANGCHAIN_TRACING: undefined,
  LANGCHAIN_TRACING_V2: 'false',
};

/** Runs a program and gives its standard output. Any exit code but 0 fails the test. */
export async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...OFFLINE } });
  let stdout = '';
  let stderr = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (stderr += text));
  const [exitCode] = await once(child, 'close');
  if (exitCode !== 0) expect.fail(`${program} ${args.join(' ')} ended with ${exitCode}:\n${stdout}${stderr}`);
  return stdout;
}
