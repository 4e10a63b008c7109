const BUCKETS = 256;
const FIRST_SIZE = 1024;

/** Many keys, outside the heap, each to be given once. Equal keys share a bucket, so one is sifted at a time. */
export class KeyBuckets {
  readonly #buckets = Array.from({ length: BUCKETS }, () => ({
    bytes: Buffer.allocUnsafe(FIRST_SIZE),
    used: 0,
  }));

  add(key: string): void {
    let hash = 0;
    for (let at = 0; at < key.length; at++) hash = (Math.imul(hash, 31) + key.charCodeAt(at)) >>> 0;
    const bucket = this.#buckets[hash % BUCKETS]!;
    const needed = bucket.used + 4 + key.length * 3;
    if (needed > bucket.bytes.length) bucket.bytes = Buffer.concat([bucket.bytes], Math.ceil(needed * 1.5));
    const length = bucket.bytes.write(key, bucket.used + 4);
    bucket.used = bucket.bytes.writeUInt32LE(length, bucket.used) + length;
  }

  *drain(batchSize: number): Generator<string[]> {
    let batch: string[] = [];
    for (let bucket = this.#buckets.pop(); bucket; bucket = this.#buckets.pop()) {
      const keys = new Set<string>();
      for (let at = 0; at < bucket.used;) {
        const end = at + 4 + bucket.bytes.readUInt32LE(at);
        keys.add(bucket.bytes.toString('utf8', at + 4, end));
        at = end;
      }
      for (const key of keys) {
        if (batch.push(key) < batchSize) continue;
        yield batch;
        batch = [];
      }
    }
    if (batch.length > 0) yield batch;
  }
}
