import { expect } from 'chai';
import { tarball } from './installs';
import { CHECKOUT, run, tool } from './run';

describe('the tarball', () => {
  it('holds the built code, the README and the licence, and nothing else', async () => {
    const { files } = await tarball();
    const others = files.filter((path) => !/^dist\/.+\.(m?js|d\.m?ts)$/.test(path) || /\.test\./.test(path));
    expect(others).to.have.members(['LICENSE', 'README.md', 'package.json']);
  });

  it('passes publint', async () => {
    await run(CHECKOUT, tool('publint'), 'run', (await tarball()).path, '--strict');
  });

  it('passes attw', async () => {
    await run(CHECKOUT, tool('attw'), (await tarball()).path);
  });
});
