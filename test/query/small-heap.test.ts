import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';

describe('results of 1,536 dimensions in a heap of 256 MB', () => {
  it('refuses what does not fit, and gives what does', async () => {
    const args = ['--max-old-space-size=256', '--import', 'tsx', join(__dirname, 'support/small-heap.ts')];
    const { stdout } = await promisify(execFile)(process.execPath, args);
    const [unlimited, limited, fitting, ...rest] = JSON.parse(stdout);
    for (const refusal of [unlimited, limited])
      expect(refusal).to.match(/^LIMIT_EXCEEDED: .*256 MB.*stream\(\)/);
    expect([fitting, rest.pop()]).to.deep.equal([12_000, 25_000]);
    // Each of these three fits by itself, and they do not fit together.
    expect(rest.filter((one) => one !== 9000)).to.satisfy(
      (refused) => refused.length > 0 && refused.every((one) => /^LIMIT_EXCEEDED/.test(one)),
    );
  });
});
