// Reads back what packing.py wrote.

const REPORT = JSON.parse(document.getElementById("data").textContent);

/** Gives nested arrays of the packed shape, with a Float64Array for the last axis. */
async function unpacked({ shape, bytes }) {
  const text = atob(bytes);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const content = await inflated(deflated);
  const numbers = new Float64Array(shape.reduce((size, length) => size * length)).fill(NaN);
  const planes = content.subarray(Math.ceil(numbers.length / 8));
  const count = planes.length / 8;
  const joined = new Uint8Array(planes.length);
  for (let plane = 0; plane < 8; plane++) {
    for (let i = 0; i < count; i++) joined[8 * i + plane] = planes[plane * count + i];
  }
  const present = new Float64Array(joined.buffer);
  for (let i = 0, next = 0; next < count; i++) {
    if (content[i >> 3] & (128 >> (i & 7))) numbers[i] = present[next++];
  }
  return nested(numbers, shape);
}

/** A Response would do this in one line, but waits on another process for every array. */
async function inflated(bytes) {
  const { writable, readable } = new DecompressionStream("deflate");
  const [writer, reader, chunks] = [writable.getWriter(), readable.getReader(), []];
  writer.write(bytes);
  writer.close();
  for (let part = await reader.read(); !part.done; part = await reader.read())
    chunks.push(part.value);
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let start = 0;
  for (const chunk of chunks) whole.set(chunk, (start += chunk.length) - chunk.length);
  return whole;
}

function nested(numbers, [length, ...rest]) {
  if (!rest.length) return numbers;
  const size = numbers.length / length;
  return Array.from({ length }, (_, i) => nested(numbers.subarray(i * size, (i + 1) * size), rest));
}
