// Reads what packing.py wrote.

const ARRAY_TYPES = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };

async function unpack(base64) {
  const text = atob(base64);
  const deflated = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) deflated[at] = text.charCodeAt(at);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const end = 4 + new DataView(bytes.buffer).getUint32(0, true);
  return withArrays(JSON.parse(new TextDecoder().decode(bytes.subarray(4, end))), bytes.subarray(end));
}

function withArrays(value, bytes) {
  if (value.$array) return arrayAt(value, bytes);
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    if (value[key] && typeof value[key] === "object") value[key] = withArrays(value[key], bytes);
  }
  return value;
}

function arrayAt({ $array, start, length }, bytes) {
  const array = new ARRAY_TYPES[$array](length);
  const target = new Uint8Array(array.buffer);
  const size = array.BYTES_PER_ELEMENT;
  for (let byte = 0, source = start; byte < size; byte++) {
    for (let at = byte; at < target.length; at += size) target[at] = bytes[source++];
  }
  return array;
}
