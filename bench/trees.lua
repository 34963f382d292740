-- Builds and drops trees of instances. trees.lox is the same program.

local Node = {}
Node.__index = Node

function Node.new(left, right)
  return setmetatable({ left = left, right = right }, Node)
end

function Node:count()
  if self.left == nil then return 1 end
  return 1 + self.left:count() + self.right:count()
end

local function build(depth)
  if depth == 0 then return Node.new(nil, nil) end
  return Node.new(build(depth - 1), build(depth - 1))
end

local sum = build(17):count()
local kept = build(16)
local trees = 65536
for depth = 4, 16, 4 do
  for _ = 1, trees do sum = sum + build(depth):count() end
  trees = trees // 16
end
print(sum + kept:count() == 8711918)
