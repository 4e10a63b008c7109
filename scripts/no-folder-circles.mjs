// An eslint rule: within any folder, no circle of imports may pass through a sub-folder.
// A folder's entries are its sub-folders, each taken as a whole, and its loose files, each by itself.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import ts from 'typescript';

/** In milliseconds. An editor keeps eslint running while the files change. */
const CACHE_LIFETIME = 5000;

const cache = new Map();

const isFolder = (entry) => entry.endsWith('/');

/** Where an import from one file to another counts: in the deepest folder that holds both, between two entries. */
function edgeBetween(file, target) {
  const [from, to] = [file.split(sep), target.split(sep)];
  const depth = from.findIndex((name, at) => name !== to[at]);
  const entry = (names) => names[depth] + (depth < names.length - 1 ? '/' : '');
  return { folder: from.slice(0, depth).join(sep), from: entry(from), to: entry(to) };
}

/** The edges that a file's relative imports make, with each import's position. Types and re-exports count. */
function edgesOf(file, text, files) {
  return ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const path = join(dirname(file), fileName).replace(/\.js$/, '');
    const target = [`${path}.ts`, join(path, 'index.ts')].find((candidate) => files.has(candidate));
    return target && target !== file ? { ...edgeBetween(file, target), file, target, pos } : [];
  });
}

function readTree(root) {
  const cached = cache.get(root);
  if (cached && Date.now() < cached.expires) return cached;
  const files = new Set(readdirSync(root, { recursive: true }).filter((file) => file.endsWith('.ts')));
  const edges = [...files].flatMap((file) => edgesOf(file, readFileSync(join(root, file), 'utf8'), files));
  const tree = { files, edges, expires: Date.now() + CACHE_LIFETIME };
  cache.set(root, tree);
  return tree;
}

/** The edges of the shortest circle that starts with `first`, if there is one. */
function circleFrom(first, edges) {
  const siblings = edges.filter(({ folder }) => folder === first.folder);
  const paths = new Map([[first.to, [first]]]);
  // The loop also visits the entries that it adds, which makes it a breadth-first search.
  for (const [entry, path] of paths) {
    if (entry === first.from) return path;
    for (const edge of siblings) {
      if (edge.from === entry && !paths.has(edge.to)) paths.set(edge.to, [...path, edge]);
    }
  }
  return undefined;
}

export const noFolderCircles = {
  meta: {
    type: 'problem',
    schema: [{ type: 'string', description: 'The absolute path of the folder to check.' }],
    messages: { circle: 'Circle of imports in {{folder}}/: {{circle}} ({{imports}}).' },
  },
  create({ options: [root], filename, sourceCode, report }) {
    return {
      Program() {
        const { files, edges } = readTree(root);
        for (const edge of edgesOf(relative(root, filename), sourceCode.text, files)) {
          // Loose files may form a circle among themselves. Any other has an edge to or from a sub-folder.
          const circle = (isFolder(edge.from) || isFolder(edge.to)) && circleFrom(edge, edges);
          if (!circle) continue;
          const inFolder = (file) => relative(edge.folder, file);
          report({
            loc: sourceCode.getLocFromIndex(edge.pos),
            messageId: 'circle',
            data: {
              folder: join(basename(root), edge.folder),
              circle: [edge.from, ...circle.map(({ to }) => to)].join(' -> '),
              imports: circle
                .map(({ file, target }) => `${inFolder(file)} imports ${inFolder(target)}`)
                .join(', '),
            },
          });
        }
      },
    };
  },
};
